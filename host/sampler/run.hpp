// One run of the sampler, from a compiled problem and its starts to a judged result.
#pragma once

#include "host/problem/sizing.hpp"
#include "host/sampler/checkpoint/keeper.hpp"
#include "host/sampler/recording/draw_spool.hpp"
#include "host/sampler/starts/starts.hpp"

namespace manywalk::sampler {

struct RunRequest {
  RunSettings settings;
  Limits limits;
  Starts starts;
  problem::RunSize size;
  RunRecord record;  // as far as it is known before the run
  CheckpointSettings checkpoint;
};

/// Gets the result, and the spool that holds all of its draws if there is one. Both still have the
/// columns of the hidden monitors.
using DrawSaver = std::function<void(SampleResult&, DrawSpool*)>;

[[nodiscard]] SampleResult run_chains(const Problem& problem, const backends::Kernel& kernel,
                                      const RunRequest& request, const DrawSaver& save);

}  // namespace manywalk::sampler
