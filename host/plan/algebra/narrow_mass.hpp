// The mass between two bounds whose tail areas are too alike to subtract, as when a vague precision
// makes a truncated distribution far wider than its bounds. The density is nearly flat there, on
// the right scale, so two Gauss points integrate it.
#pragma once

#include <optional>

#include "host/plan/algebra/spelling.hpp"

namespace manywalk::plan {

struct NarrowMass {
  Formula log_mass;
  double widest_gap;  // it holds while the logarithms of the two tail areas differ by less
};

/// Nothing for counts, or if a bound lies at an end of the support, where no digits are lost.
[[nodiscard]] std::optional<NarrowMass> spell_narrow_log_mass(const Law& law, Formula lower,
                                                              Formula upper);

}  // namespace manywalk::plan
