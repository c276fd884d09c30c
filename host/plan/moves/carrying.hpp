// Finds the walks in which a parameter takes its random effects with it. Alone it could move only
// as far as they let it; with them it moves as if the model were written in its other, centred or
// non-centred, form. Each is a map from a jump to new coordinates, which the opposite jump undoes.
#pragma once

#include <vector>

#include "host/plan/dependencies.hpp"

namespace manywalk::plan {

struct CarryingMap {
  struct Passenger {
    int coordinate;
    NodeId proposed;
  };

  std::vector<Passenger> passengers;  // the first `leaders` move by the jump itself
  int leaders = 0;
  NodeId log_jacobian = kNoNode;
  bool follows_prior = false;  // otherwise the followers keep the likelihood's predictors still

  /// The nodes that the move reads.
  [[nodiscard]] std::vector<NodeId> outputs() const;
};

/// The coordinates must be in their final order. If there is any map, this sets the target's
/// `jump`.
[[nodiscard]] std::vector<CarryingMap> find_carrying_maps(const graph::Graph& graph, Target& target,
                                                          Dependencies& density);

}  // namespace manywalk::plan
