// Newton's method by finite differences, for many points in step. It follows ridges that a walk of
// one coordinate at a time cannot.
#pragma once

#include <optional>
#include "host/sampler/modes/landscape.hpp"

namespace manywalk::sampler {

/// The coordinates that the search may move, by what they do in the model.
struct Roles {
  explicit Roles(const Problem& problem);

  std::vector<int> locations;
  std::vector<int> scales;        // they set the spread of some node
  std::vector<int> noise_scales;  // those of them that set the spread of data

  /// The heights that `climb` needs for one point, roughly.
  [[nodiscard]] double probes() const;
};

/// Raises each sighting by turns in its locations and its scales, until that gains no more. Given
/// a precision, the locations are least squares, whatever valley lay between. Sets the widths of
/// those coordinates, and the score.
void climb(const Problem& problem, const Roles& roles, const Heights& heights,
           std::vector<Sighting>& sightings);

/// Climbs in all coordinates at once. Returns the normal at the peak, as `fit_block` would, if
/// there is one.
[[nodiscard]] std::optional<std::vector<double>> fit_peak(const Problem& problem,
                                                          const Heights& heights, Sighting start);

/// Sets the widths of these coordinates from the curvature, starting from the present ones.
void measure_widths(const std::vector<int>& coordinates, const Heights& heights,
                    std::vector<Sighting>& sightings);

}  // namespace manywalk::sampler
