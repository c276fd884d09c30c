// The entry point of a CUDA kernel that many data sets share: one warp, one tile of one group's
// chains. `Real`, `Generator` and `Model` are defined before this file.
#pragma once

namespace manywalk::kernel::generated {

/// Of `shared`, only `memory`, the arena, and `chains` are set. The arena starts with the jobs.
extern "C" __global__ void manywalk_run(const __grid_constant__ Launch shared,
                                        const __grid_constant__ InlineTables<Real> /*tables*/) {
  const Index thread = static_cast<Index>(blockIdx.x) * blockDim.x + threadIdx.x;
  if (thread >= shared.chains) return;
  char* const arena = static_cast<char*>(shared.memory);
  const WarpJob& job = reinterpret_cast<const WarpJob*>(arena)[thread / kWarpLanes];
  const Index lane = thread % kWarpLanes;
  Launch launch = job.launch;
  launch.program = reinterpret_cast<const int*>(arena + job.program);
  launch.draws = arena + job.draws;
  launch.tuning = arena + job.tuning;
  const Place<Real> place{job.first_chain + lane,
                          {reinterpret_cast<Real*>(arena + job.slots) + lane},
                          {reinterpret_cast<Tally<Real>*>(arena + job.tallies) + lane},
                          reinterpret_cast<const Real*>(arena + job.constants),
                          reinterpret_cast<const Real*>(arena + job.tuning)};
  ChainRunner<Real, Generator, Model>::run(launch, place);
}

}  // namespace manywalk::kernel::generated
