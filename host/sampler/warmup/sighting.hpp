// Where a chain is and how wide the posterior is there, read from an ensemble or written to one.
#pragma once

#include "host/sampler/ensemble.hpp"

namespace manywalk::sampler {

using Point = std::vector<double>;  // a value for each coordinate

/// A place where a chain has been.
struct Sighting {
  Point point;
  std::vector<double> widths;  // the sd of each coordinate, given the others
  double height = -kInfinity;
  double score = -kInfinity;  // height times volume, as a logarithm: a rough mass
};

inline constexpr double kWalkAcceptance = 0.44;

[[nodiscard]] double log_volume(const Problem& problem, const std::vector<double>& widths);

/// The first so many chains, which must have adapted their own steps towards this acceptance.
[[nodiscard]] std::vector<Sighting> sight_chains(const Problem& problem, Ensemble& ensemble,
                                                 std::int64_t chains,
                                                 double acceptance = kWalkAcceptance);

/// Puts the chains at the sightings, in turn, with steps that suit their widths.
void place_at(const Problem& problem, Ensemble& ensemble, const std::vector<Sighting>& sightings);

}  // namespace manywalk::sampler
