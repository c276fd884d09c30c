// The order of a large model's moves. Those that share no statement are conditionally independent,
// so they are put next to each other as a wave, which a team makes side by side. Every back end
// keeps this order, and so makes the same draws.
#pragma once

#include "host/plan/plan.hpp"

namespace manywalk::plan {

/// With `may_reorder` false, each move is a wave of its own.
[[nodiscard]] std::vector<Wave> order_in_waves(const Plan& plan, bool may_reorder);

}  // namespace manywalk::plan
