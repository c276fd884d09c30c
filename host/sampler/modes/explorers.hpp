// Spare lanes that start far and wide, and walk uphill with steps that adapt fast.
#pragma once

#include "host/sampler/modes/climbing.hpp"

namespace manywalk::sampler {

struct Expedition {
  std::vector<Sighting> found;
  double home_score;  // that of the bases, measured in the same way
};

/// `bases` are places already known. `effort` multiplies the usual work.
[[nodiscard]] Expedition explore(Landscape& landscape, const Roles& roles,
                                 const std::vector<Sighting>& bases, double effort);

struct Rivals {
  Sighting rival;
  double home_score;
};

/// A score overrates the neck of a funnel until the steps have shrunk to it. So this lets chains
/// from a rival place and from home adapt for a while, and gives the median of each.
[[nodiscard]] Rivals settle_side_by_side(Landscape& landscape, const Sighting& rival,
                                         const std::vector<Sighting>& home);

}  // namespace manywalk::sampler
