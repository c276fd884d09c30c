// Puts the chains at their starts, and checks those with the kernel's own arithmetic.
#pragma once

#include "host/sampler/ensemble.hpp"
#include "host/sampler/starts/starts.hpp"

namespace manywalk::sampler {

/// A start at which the density overflows is replaced by another with the same given values.
/// Returns the starts that were used, and throws InputError if there is no such other.
[[nodiscard]] Starts place_chains(const Problem& problem, Starts starts, Ensemble& ensemble,
                                  Precision precision);

}  // namespace manywalk::sampler
