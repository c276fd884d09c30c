// The entry point of a CUDA kernel: a chain for each thread, or for each block if that is a team.
// `Real`, `Generator` and `Model` are defined before this file.
#pragma once

#include "kernels/chain/tile.hpp"

namespace manywalk::kernel::generated {

extern "C" __global__ void manywalk_run(const __grid_constant__ Launch launch,
                                        const __grid_constant__ InlineTables<Real> tables) {
  const Index chain =
      MANYWALK_TEAM > 1 ? blockIdx.x : static_cast<Index>(blockIdx.x) * blockDim.x + threadIdx.x;
  if (chain >= launch.chains) return;
  const auto number = static_cast<Counter>(chain);
  Place<Real> place = place_of_tile<Real>(launch, number / kRowStride, number % kRowStride);
  if constexpr (Model::kUnrolled) {
    place.constants = tables.constants;
    place.tuning = tables.tuning;
  }
  ChainRunner<Real, Generator, Model>::run(launch, place);
}

}  // namespace manywalk::kernel::generated
