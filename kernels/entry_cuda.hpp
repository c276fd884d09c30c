// The entry point of a CUDA kernel: a chain for each thread, or for each block if that is a team.
// `Real`, `Generator` and `Model` are defined before this file.
#pragma once

#include "kernels/chain/tile.hpp"

namespace manywalk::kernel::generated {

// Volatile, so that it is read afresh.
MANYWALK_INLINE Counter own_chain() {
  Word block = 0;
  Word thread = 0;
  asm volatile("mov.u32 %0, %%ctaid.x;" : "=r"(block));
  asm volatile("mov.u32 %0, %%tid.x;" : "=r"(thread));
  return MANYWALK_TEAM > 1 ? block : Counter{block} * blockDim.x + thread;
}

#ifdef MANYWALK_REGISTERS
#define MANYWALK_BOUNDS __maxnreg__(MANYWALK_REGISTERS)
#else
#define MANYWALK_BOUNDS
#endif

extern "C" __global__ void MANYWALK_BOUNDS manywalk_run(
    const __grid_constant__ Launch launch, const __grid_constant__ InlineTables<Real> tables) {
  if (own_chain() >= launch.chains) return;
  const auto locate = [&] {
    const Counter chain = own_chain();
    Place<Real> place = place_of_tile<Real>(launch, chain / kRowStride, chain % kRowStride);
    if constexpr (Model::kUnrolled) {
      place.constants = tables.constants;
      place.tuning = tables.tuning;
    }
    return place;
  };
  ChainRunner<Real, Generator, Model, decltype(locate)>::run(launch, locate);
}

}  // namespace manywalk::kernel::generated
