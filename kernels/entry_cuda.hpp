// The entry point of a CUDA kernel: one thread, one chain. `Real`, `Generator` and `Model` are
// defined before this file.
#pragma once

namespace manywalk::kernel::generated {

extern "C" __global__ void manywalk_run(const __grid_constant__ Launch launch,
                                        const __grid_constant__ InlineTables<Real> tables) {
  const Index chain = static_cast<Index>(blockIdx.x) * blockDim.x + threadIdx.x;
  if (chain >= launch.chains) return;
  const Place<Real> place{
      chain,
      {static_cast<Real*>(launch.memory) + chain, launch.stride},
      {reinterpret_cast<Tally<Real>*>(launch.tallies) + chain, launch.stride},
      Model::kUnrolled ? tables.constants : static_cast<const Real*>(launch.constants),
      Model::kUnrolled ? tables.tuning : static_cast<const Real*>(launch.tuning)};
  ChainRunner<Real, Generator, Model>::run(launch, place);
}

}  // namespace manywalk::kernel::generated
