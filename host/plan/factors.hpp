// Gathers the terms of the log density into factors: sums of terms that depend on just the same
// coordinates. A chain caches each factor, so an update evaluates its Markov blanket only once.
#pragma once

#include "host/plan/target.hpp"

namespace manywalk::plan {

/// `hoist` takes a multiplier that a factor's terms share out of their sum, and `merge_logs` puts
/// those of one weight under one logarithm.
[[nodiscard]] std::vector<NodeId> gather_factors(Target& target, const Rewrites& rewrites);

}  // namespace manywalk::plan
