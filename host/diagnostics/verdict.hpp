// Decides whether a run has converged, and says what to do if it has not.
#pragma once

#include <vector>

#include "host/diagnostics/moments.hpp"
#include "manywalk/results.hpp"

namespace manywalk::diagnostics {

inline constexpr const char* kNestedRhat = "nested R-hat";
inline constexpr double kRhatLimit = 1.01;
inline constexpr double kFewestEffectiveDraws = 100;

/// Split R-hat needs each chain to be some 100 autocorrelation times long. At least this many
/// chains, of at most this many iterations, are judged by nested R-hat instead.
inline constexpr std::int64_t kManyChains = 128;
inline constexpr std::int64_t kShortChain = 1000;

/// What the verdict needs to know of one quantity, beyond its summary.
struct Evidence {
  double split_rhat = kNaN;  // without ranks; it stands in where the ranked one is undefined
  double drift = kNaN;
  double persistence = kNaN;
  bool has_stuck_chain = false;
  bool must_move = false;  // it is continuous, so if all its draws are equal the chains are stuck
};

struct RunShape {
  std::int64_t thin = 1;
  bool is_dispersed = false;  // the superchains began at dispersed points
  bool is_ours = false;       // the advice may name manywalk's flags
};

/// Fills in the nested R-hat and its limit, and returns the evidence. The halves may be empty.
[[nodiscard]] Evidence weigh_moments(const ChainMoments& first, const ChainMoments& second,
                                     const ChainMoments& whole, const Summary& run,
                                     ParameterSummary& parameter);

/// Whether a paired t statistic among `tests` such is beyond chance.
[[nodiscard]] bool is_drifting(double drift, double chains, std::size_t tests);

/// Sets `converged` and `diagnostic`, and adds warnings.
void judge(Summary& summary, const std::vector<Evidence>& evidence, const RunShape& shape);

/// The least bulk ESS, or ESS of the mean where that is undefined, of the quantities that vary.
[[nodiscard]] double least_ess(const Summary& summary);

}  // namespace manywalk::diagnostics
