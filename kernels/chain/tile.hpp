// Where a tile is: the chains of one lane type on a CPU, of one warp on a GPU, or that of a team.
#pragma once

#include "kernels/chain/chain.hpp"

namespace manywalk::kernel {

template <class Real>
MANYWALK_INLINE Place<Real> place_of_tile(const Launch& launch, Index tile, int thread = 0) {
  const Layout& layout = launch.layout;
  const int tallies =
      kFirstAcceptedTally + layout.moves + layout.monitors * tallies_per_monitor(launch.levels);
  const Index first = tile * kRowStride;
  return {first * LaneTraits<Real>::kWidth + thread,
          {static_cast<Real*>(launch.memory) + row_offset(layout.slots, first) + thread},
          {reinterpret_cast<Tally<Real>*>(launch.tallies) + row_offset(tallies, first) + thread},
          static_cast<const ScalarOf<Real>*>(launch.constants),
          static_cast<const ScalarOf<Real>*>(launch.tuning)};
}

}  // namespace manywalk::kernel
