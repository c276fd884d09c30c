// Evaluates expressions in plain doubles: for constants, for starting values, and as the oracle
// against which rewrites and generated code are tested.
#pragma once

#include <functional>
#include <span>
#include <vector>

#include "host/graph/expressions/pool.hpp"

namespace manywalk::graph {

/// The value of any operation but `variable` and `external`.
[[nodiscard]] double compute(const Node& node, std::span<const double> operands,
                             std::span<const double> weights);

using ExternalDensity = std::function<double(std::span<const double>)>;

/// Computes on demand and remembers. The pool must not grow meanwhile.
class Evaluator {
 public:
  Evaluator(const Pool& pool, std::size_t variables, ExternalDensity external = {});

  [[nodiscard]] double operator()(NodeId node);
  [[nodiscard]] std::vector<double> operands_of(NodeId node);

  void set(std::size_t variable, double value) {
    variables_[variable] = value;
    ++epoch_;
  }

  /// Keeps what is remembered, so nothing that depends on the variable may have been computed.
  void set_fresh(std::size_t variable, double value) { variables_[variable] = value; }

  void set_all(std::vector<double> values) {
    variables_ = std::move(values);
    ++epoch_;
  }

  [[nodiscard]] const std::vector<double>& variables() const { return variables_; }

  /// Operands read so far: a measure of work that, unlike time, is the same in every run.
  [[nodiscard]] std::int64_t work() const { return work_; }

 private:
  const Pool& pool_;
  ExternalDensity external_;
  std::vector<double> variables_;
  std::vector<double> values_;
  std::vector<std::uint32_t> epochs_;
  std::vector<double> arguments_;
  std::uint32_t epoch_ = 1;
  std::int64_t work_ = 0;
};

}  // namespace manywalk::graph
