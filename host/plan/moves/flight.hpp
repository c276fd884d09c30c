// The expressions of a Hamiltonian move. It flies in positions of its own, which take the funnel
// out of a hierarchy: an effect with prior N(mu, 1 / tau) is  (tau mu + b) s^2 + s q,  where
// s^2 = 1 / (tau + t). That is its posterior if its data were one normal observation of precision
// t, so q is nearly standard whatever mu and tau are. Warm-up fits t and b; at 0 the effect is
// non-centred.
#pragma once

#include "host/plan/target.hpp"

namespace manywalk::plan {

struct Flight {
  struct Centring {
    int coordinate;
    NodeId location;  // these two are functions of the coordinates
    NodeId precision;
    NodeId weight;  // t and b, which are tuned variables
    NodeId pull;
  };

  std::vector<Centring> centrings;
  /// For each coordinate that flies.
  NodeList positions;  // variables
  NodeList entered;    // the position, from the coordinates
  NodeList slopes;     // of the log density of the positions
  NodeList left;       // the coordinate, from the positions
  NodeId log_volume_before = kNoNode;
  NodeId log_volume_after = kNoNode;
  NodeId first_own = kNoNode;  // no walk reads a node from this one on

  /// What the move reads as it begins, and as it ends.
  [[nodiscard]] NodeList entering() const;
  [[nodiscard]] NodeList leaving() const;
};

/// For the first `count` coordinates.
[[nodiscard]] Flight plan_flight(Target& target, int count);

}  // namespace manywalk::plan
