// Where a CPU keeps one tile: the chains of one lane type.
#pragma once

#include "kernels/chain/chain.hpp"

namespace manywalk::kernel {

template <class Real>
MANYWALK_INLINE Place<Real> place_of_tile(const Launch& launch, Index tile) {
  const Layout& layout = launch.layout;
  const int tallies =
      kFirstAcceptedTally + layout.moves + layout.monitors * tallies_per_monitor(launch.levels);
  return {tile * LaneTraits<Real>::kWidth,
          {static_cast<Real*>(launch.memory) + row_offset(layout.slots, tile), 1},
          {reinterpret_cast<Tally<Real>*>(launch.tallies) + row_offset(tallies, tile), 1},
          static_cast<const ScalarOf<Real>*>(launch.constants),
          static_cast<const ScalarOf<Real>*>(launch.tuning)};
}

}  // namespace manywalk::kernel
