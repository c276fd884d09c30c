// The entry points of a CPU kernel. `Real`, `Generator` and `Model` are defined before this file.
#pragma once

namespace manywalk::kernel::generated {

extern "C" int manywalk_lanes() { return LaneTraits<Real>::kWidth; }

/// Runs the slice for one tile: the chains of one lane type.
extern "C" void manywalk_run(const Launch* shared, Index tile) {
  const Launch launch = *shared;
  const Layout& layout = launch.layout;
  const int tallies =
      kFirstAcceptedTally + layout.moves + layout.monitors * tallies_per_monitor(launch.levels);
  const Place<Real> place{
      tile * LaneTraits<Real>::kWidth,
      {static_cast<Real*>(launch.memory) + row_offset(layout.slots, tile), 1},
      {reinterpret_cast<Tally<Real>*>(launch.tallies) + row_offset(tallies, tile), 1},
      static_cast<const ScalarOf<Real>*>(launch.constants),
      static_cast<const ScalarOf<Real>*>(launch.tuning)};
  ChainRunner<Real, Generator, Model>::run(launch, place);
}

}  // namespace manywalk::kernel::generated
