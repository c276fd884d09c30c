// Follows the first chains through warm-up, for the report: every iteration at first, then ever
// fewer.
#pragma once

#include "host/sampler/settings.hpp"

namespace manywalk::sampler {

class Tracer {
 public:
  explicit Tracer(std::int64_t chains) : chains_(std::min<std::int64_t>(chains, 4)) {}

  [[nodiscard]] std::int64_t chains() const { return chains_; }

  /// Iterations until it wants to see the chains; 0 means now.
  [[nodiscard]] std::int64_t wait() const { return due_ - iteration_; }
  void advance(std::int64_t iterations) { iteration_ += iterations; }

  /// The coordinates of its chains, row after row.
  void observe(std::vector<double> state);

  /// The monitors at the states that it saw.
  [[nodiscard]] WarmupTrace trace(const Problem& problem) const;

 private:
  std::int64_t chains_;
  std::int64_t iteration_ = 0;
  std::int64_t due_ = 0;
  std::vector<std::int64_t> iterations_;
  std::vector<std::vector<double>> states_;
};

}  // namespace manywalk::sampler
