// Fits a flight's inverse mass to draws and to the slopes at them. For a normal posterior the
// draws' covariance and the inverse of the slopes' are equal, and their geometric mean is exact
// long before either is.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

namespace manywalk::sampler {

struct Metric {
  std::vector<double> diagonal;
  std::vector<double> stretches;                // of the variance, along each direction
  std::vector<std::vector<double>> directions;  // orthonormal
  double longest = 1;                           // the largest sd that remains in any direction
};

/// Both hold a row of samples for each coordinate. Neighbours in a row are from different chains.
[[nodiscard]] Metric fit_metric(std::span<const double> positions, std::span<const double> slopes,
                                std::int64_t size, int most_directions, std::uint64_t seed);

}  // namespace manywalk::sampler
