// What is done with all the draws of a run: the criteria, and the files.
#pragma once

#include "host/problem/problem.hpp"
#include "host/sampler/recording/draw_spool.hpp"

namespace manywalk::commands {

/// Without a spool there are only the stored draws.
void use_draws(const Options& options, const problem::Problem& problem,
               const problem::ClientWishes& client, SampleResult& result,
               sampler::DrawSpool* spool);

}  // namespace manywalk::commands
