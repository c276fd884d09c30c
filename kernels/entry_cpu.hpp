// The entry point of a CPU kernel. `Real`, `Generator` and `Model` are defined before this file.
#pragma once

#include "kernels/chain/tile.hpp"

namespace manywalk::kernel::generated {

/// Runs a launch's slice for one tile.
extern "C" void manywalk_run(const void* shared, Index tile) {
  const Launch launch = *static_cast<const Launch*>(shared);
  ChainRunner<Real, Generator, Model>::run(launch, place_of_tile<Real>(launch, tile));
}

}  // namespace manywalk::kernel::generated
