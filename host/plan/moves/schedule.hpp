// Chooses the moves of an iteration.
#pragma once

#include "host/plan/plan.hpp"

namespace manywalk::plan {

struct Schedule {
  std::vector<PlannedMove> moves;
  int block = 0;
};

/// Reorders the target's coordinates so that each block is contiguous, and returns the moves with
/// their kinds, coordinates and stages.
[[nodiscard]] Schedule schedule_moves(const graph::Graph& graph, Target& target,
                                      Dependencies& density, Blocking blocking);

}  // namespace manywalk::plan
