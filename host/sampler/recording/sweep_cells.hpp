// Measures each cell of a sweep from the tallies of its chains.
#pragma once

#include "host/sampler/ensemble.hpp"

namespace manywalk::sampler {

/// The result has its cells and their steps; cell i owns `result.chains` chains from i times that.
/// `variances` are the monitors' posterior variances, as the warmed-up chains found them.
void measure_cells(const Problem& problem, Ensemble& ensemble, const std::vector<double>& variances,
                   int threads, SweepResult& result);

}  // namespace manywalk::sampler
