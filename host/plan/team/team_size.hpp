// How many threads of a GPU should share each chain, and how long the longest of them works.
#pragma once

#include "host/plan/plan.hpp"

namespace manywalk::plan {

/// 1 if a thread for each chain is better. It depends on the plan alone, so that the order of sums,
/// and with it the draws, does not change with the device.
[[nodiscard]] int choose_team(const Plan& plan);

/// The cost to the longest thread of computing these slots, once long statements are in pieces.
[[nodiscard]] double longest_share(const Plan& plan, std::span<const int> slots, int threads);

/// Of the work that takes most of a run: a gradient if there is one, and else the density.
[[nodiscard]] double team_speed_up(const Plan& plan, int threads);

}  // namespace manywalk::plan
