// A builder that simplifies. It keeps sums and products in a canonical form, so that equal terms
// become one node, and it splits logarithms, so that log densities become sums of few kinds of
// term. A rule applies only where the ranges of its operands make it exact.
#pragma once

#include <unordered_map>
#include <vector>

#include "host/graph/expressions/builder.hpp"
#include "host/graph/expressions/range.hpp"

namespace manywalk::plan {

using graph::Formula;
using graph::kNoNode;
using graph::NodeId;
using graph::NodeList;
using graph::Op;
using graph::Pool;
using graph::Range;
using graph::Term;
using graph::view;

class Algebra : public graph::Builder {
 public:
  /// Without `simplifies` it only folds constants and spells out distributions.
  Algebra(Pool& pool, bool simplifies) : Builder(pool), simplifies_(simplifies) {}

  NodeId make(const graph::Node& shape, std::span<const NodeId> operands,
              std::span<const double> weights) override;

  NodeId variable(std::size_t number, const Range& range, std::uint8_t tag = 0);
  [[nodiscard]] Formula wrap(NodeId node) { return {this, node}; }
  [[nodiscard]] Range range(NodeId node) const { return ranges_[node]; }

  /// Records a fact about a node. It must hold wherever the variables are in their supports.
  void narrow(NodeId node, const Range& fact);

  /// The node as given. A guard made so survives although the ranges imply it.
  NodeId verbatim(const graph::Node& shape, std::span<const NodeId> operands,
                  std::span<const double> weights = {});

 private:
  struct Scaled {
    double factor;
    NodeId node;
  };

  NodeId simplify(const graph::Node& shape, std::span<const NodeId> operands,
                  std::span<const double> weights);
  NodeId make_sum(double addend, std::span<const NodeId> operands, std::span<const double> weights);
  NodeId make_complement(double addend, const Term& term);
  NodeId make_product(std::span<const NodeId> operands);
  NodeId make_zero_safe_product(std::span<const NodeId> operands);
  NodeId make_quotient(NodeId numerator, NodeId denominator);
  NodeId make_power(NodeId base, double exponent);
  NodeId make_exp(NodeId x);
  NodeId make_log(NodeId x);
  NodeId split_log(NodeId x);
  NodeId make_log1p(NodeId x);
  NodeId make_logit(NodeId p);
  NodeId make_comparison(const graph::Node& shape, NodeId a, NodeId b);
  NodeId make_choice(const graph::Node& shape, std::span<const NodeId> operands);

  [[nodiscard]] Scaled unscale(NodeId node) const;
  [[nodiscard]] bool is(NodeId node, Op op) const { return pool()[node].op == op; }
  [[nodiscard]] bool is(NodeId node, graph::Special special) const;
  [[nodiscard]] bool are_non_negative(std::span<const NodeId> nodes) const;
  [[nodiscard]] bool needs_zero_safety(std::span<const NodeId> factors) const;

  bool simplifies_;
  std::vector<Range> ranges_;
  std::unordered_map<NodeId, NodeId> logs_;
  int log_depth_ = 0;
};

}  // namespace manywalk::plan
