// Gathers the terms of the log density into factors: sums of terms that depend on just the same
// coordinates. A chain caches each factor, so an update evaluates its Markov blanket only once.
#pragma once

#include "host/codegen/target.hpp"

namespace manywalk::codegen {

/// With `hoists`, a multiplier that a factor's terms share is taken out of their sum.
[[nodiscard]] std::vector<NodeId> gather_factors(Target& target, bool hoists);

}  // namespace manywalk::codegen
