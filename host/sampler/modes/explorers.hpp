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

}  // namespace manywalk::sampler
