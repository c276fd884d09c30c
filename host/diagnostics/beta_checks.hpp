// Holds a sampler's draws against an exact Beta distribution. Every test takes its error from the
// spread between independent chains, so none needs to trust an estimate of autocorrelation.
#pragma once

#include <span>

#include "host/diagnostics/exact.hpp"
#include "manywalk/results.hpp"

namespace manywalk::diagnostics {

struct BetaSample {
  std::span<const double> values;  // chain after chain
  std::int64_t draws;
  const ParameterSummary& summary;  // whose reported quantiles and HDI are checked too
  double hdi;
  double spacing;  // relative, of the numbers in which the draws were made
};

/// Fills in the case's checks, histograms and `passed`. Right draws fail with probability
/// `false_alarms`.
void check_against_beta(const BetaSample& sample, const Beta& exact, double false_alarms,
                        ValidationCase& entry);

}  // namespace manywalk::diagnostics
