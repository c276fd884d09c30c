// What is wrong with a run's chains, beyond what its draws show.
#pragma once

#include "host/sampler/warmup/warmup.hpp"

namespace manywalk::sampler {

/// Adds warnings, and withdraws the verdict of convergence for the grave ones.
void caution_of_chains(const Problem& problem, const WarmupOutcome& warmup, Ensemble& ensemble,
                       Precision precision, SampleResult& result);

}  // namespace manywalk::sampler
