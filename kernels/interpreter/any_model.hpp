// The kernel that runs any BUGS model: the usual chain and moves, around interpreted statements.
#pragma once

#include "kernels/chain/tile.hpp"
#include "kernels/interpreter/interpreter.hpp"

namespace manywalk::kernel {

template <class RealType>
struct AnyShapes {
  using Real = RealType;
  static constexpr int kUniformSteps = kAsLaunched;
  static constexpr int kTracksJumps = kAsLaunched;
  static constexpr bool kSimulates = true;
  static constexpr int kMoveKinds = (2 << kFlight) - 1 - (1 << kUserProposal);

  MANYWALK_INLINE static void compute(const Run& run, const int* program,
                                      const ScalarOf<Real>* constants, const ScalarOf<Real>* tuning,
                                      Results<Real>& results) {
    interpret(run, program, constants, tuning, results);
  }
};

/// Runs a launch's slice for one tile.
template <class Real, template <class> class Generator>
void run_any_model(const void* shared, Index tile) {
  const Launch launch = *static_cast<const Launch*>(shared);
  Place<Real> place = place_of_tile<Real>(launch, tile);
  Real* const home = place.memory.first;
  // Room for a small plan's lasting slots, their scratch space, and the undo log that it lacks.
  Real copies[4 * kMostLastingSlots + 4];
  const int copied = launch.layout.missing_undo > 0 ? launch.layout.lasting : 0;
  for (int slot = 0; slot < copied; ++slot) copies[slot] = home[slot];
  if (copied > 0) place.memory.first = copies;
  ChainRunner<Real, Generator<Real>, TableModel<AnyShapes<Real>>>::run(launch, place);
  for (int slot = 0; slot < copied; ++slot) home[slot] = copies[slot];
}

}  // namespace manywalk::kernel
