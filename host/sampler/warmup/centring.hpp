// Fits how much an effect's own data say about it, which decides how far a flight centres it.
#pragma once

#include <span>

namespace manywalk::sampler {

struct OwnData {
  double weight = 0;  // their precision
  double pull = 0;    // that times their mean
};

/// By maximum likelihood, from draws of the effect and of its prior's location and precision.
[[nodiscard]] OwnData fit_centring(std::span<const double> effects,
                                   std::span<const double> locations,
                                   std::span<const double> precisions);

}  // namespace manywalk::sampler
