// WAIC, and leave-one-out cross-validation by Pareto-smoothed importance sampling (Vehtari, Gelman
// and Gabry 2017; Vehtari et al. 2024), in one pass over an observation's log likelihoods.
#pragma once

#include <span>
#include <vector>

#include "host/support/numbers.hpp"
#include "manywalk/results.hpp"

namespace manywalk::diagnostics {

/// Beyond this Pareto k, an observation's estimate is not to be trusted.
inline constexpr double kMostParetoK = 0.7;

/// The largest weights, which are smoothed, among so many draws.
[[nodiscard]] std::int64_t tail_length(std::int64_t draws);

/// Keeps only those largest weights.
class ObservationTally {
 public:
  explicit ObservationTally(std::int64_t draws) : kept_(tail_length(draws) + 1) {}

  void observe(double log_likelihood);

  /// After all the draws. Leaves the name alone.
  void score(ObservationScore& result);

 private:
  /// The logarithm of a sum of exponentials.
  struct LogSum {
    double shift = -kInfinity;
    double sum = 0;

    void add(double x);
    [[nodiscard]] double value() const { return shift + std::log(sum); }
  };

  std::size_t kept_;
  double count_ = 0;
  double mean_ = 0;
  double squares_ = 0;
  LogSum likelihoods_;
  LogSum small_weights_;
  std::vector<double> largest_;  // log weights, as a heap with the least on top
};

/// Sums the criteria's pointwise figures.
void add_up(Criteria& criteria);

}  // namespace manywalk::diagnostics
