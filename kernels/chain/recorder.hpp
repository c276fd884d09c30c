// What a chain does with its state at a draw: simulate, monitor, keep running sums, store and flush.
#pragma once

#include "kernels/chain/tallies.hpp"
#include "kernels/random/variates.hpp"

namespace manywalk::kernel {

/// A slice is short, so its counts need only half the registers that a run's would.
MANYWALK_INLINE int within_slice(Index iterations) {
  constexpr Index kBeyondAnySlice = 1 << 30;
  return static_cast<int>(iterations < kBeyondAnySlice ? iterations : kBeyondAnySlice);
}

/// An event that falls due after `first` iterations of a slice, and then every `period`.
struct Timetable {
  int first;
  int period;

  [[nodiscard]] MANYWALK_INLINE int count_by(int done) const {
    return done < first ? 0 : 1 + static_cast<int>(static_cast<Word>(done - first) / static_cast<Word>(period));
  }
  [[nodiscard]] MANYWALK_INLINE int time_of(int number) const { return first + number * period; }
};

/// It keeps no state, and works out where it is from the iterations `done`, so that a GPU needs no
/// registers for it while the chain moves.
template <class Real, class Generator, class Model>
class Recorder {
 public:
  using Team = typename Model::Team;

  template <class Chain>
  MANYWALK_INLINE static void begin_draws(const Launch& launch, const Model& model, Chain& chain, Index number) {
    record(launch, model, chain, number, 0);
    Team::share(model.layout.monitors, [&](int monitor) MANYWALK_LAMBDA { restart_sums(launch, model, chain.slots, monitor); });
  }

  template <class Chain>
  MANYWALK_INLINE static void observe(const Launch& launch, const Model& model, Chain& chain, Index number, int done) {
    record(launch, model, chain, number, done);
    Team::share(model.layout.monitors, [&](int monitor) MANYWALK_LAMBDA {
      const int first = first_partial(launch, model, monitor);
      const Real x = chain.slots[model.monitor(monitor)];
      const Real deviation = x - chain.slots[first + kShift];
      chain.slots[first + kShiftedSum] += deviation;
      add_product(chain.slots[first + kShiftedSquares], deviation, deviation);
      if (tracks_jumps(launch)) {
        const Real jump = x - chain.slots[first + kPrevious];
        chain.slots[first + kSquaredJumps] += jump * jump;
        chain.slots[first + kPrevious] = x;
      }
    });
  }

  /// Stores and flushes if that is due, and returns when it next is, or the slice ends. Nothing is due
  /// before the first stretch.
  template <class Slots>
  MANYWALK_INLINE static int end_stretch(const Launch& launch, const Model& model, Slots& slots, Index number,
                                         Rows<Tally<Real>> tallies, int done, bool is_start) {
    const Slice& slice = launch.slice;
    const Timetable flushes{within_slice(slice.until_flush), within_slice(slice.batch * slice.thin)};
    const int flushed = flushes.count_by(done);
    int next = within_slice(slice.iterations);
    const bool ends_batch = flushed > 0 && flushes.time_of(flushed - 1) == done;
    if (ends_batch || (!is_start && done == next && slice.ends_segment != 0)) {
      const int before = ends_batch ? flushed - 1 : flushed;
      flush(launch, model, slots, tallies, before > 0 ? drawn_by(slice, flushes.time_of(before - 1)) : slice.flushed,
            drawn_by(slice, done), ends_batch);
    }
    if (flushes.time_of(flushed) < next) next = flushes.time_of(flushed);
    if (number >= launch.stored_chains) return next;
    const Timetable stores{within_slice(slice.until_store), within_slice(slice.store_period)};
    const int stored = stores.count_by(done);
    if (stored > 0 && stores.time_of(stored - 1) == done) store(launch, model, slots, number, stored - 1);
    return stores.time_of(stored) < next ? stores.time_of(stored) : next;
  }

 private:
  // Simulated nodes have a stream of their own, so what is monitored does not change the walk.
  static constexpr Counter kSimulationCalls = Counter{1} << 61;

  MANYWALK_INLINE static Index drawn_by(const Slice& slice, int done) {
    return slice.drawn + Timetable{within_slice(slice.until_draw), within_slice(slice.thin)}.count_by(done);
  }

  MANYWALK_INLINE static bool tracks_jumps(const Launch& launch) {
    constexpr int kTrait = Model::kTracksJumps;
    return (kTrait == kAsLaunched ? launch.layout.tracks_jumps : kTrait) != 0;
  }

  MANYWALK_INLINE static int first_partial(const Launch& launch, const Model& model, int monitor) {
    return model.layout.first_partial + monitor * partials_per_monitor(tracks_jumps(launch));
  }

  template <class Chain>
  MANYWALK_INLINE static void record(const Launch& launch, const Model& model, Chain& chain, Index number, int done) {
    const auto inputs = model.layout.inputs;
    if constexpr (Model::kSimulates) {
      Generator generator(launch.seed, launch.first_chain + number,
                          kSimulationCalls + static_cast<Counter>(drawn_by(launch.slice, done)) * (inputs / 4));
      share_fours<Team>(inputs, 0, generator, [&](int i, Generator& own) MANYWALK_LAMBDA {
        const Four<Real> u = i < model.layout.uniform_inputs ? uniforms_of<Real>(own) : normals_of<Real>(own);
        own.skip_calls(1);
        const int slot = model.layout.first_input + i;
        chain.slots[slot] = u.a;
        chain.slots[slot + 1] = u.b;
        chain.slots[slot + 2] = u.c;
        chain.slots[slot + 3] = u.d;
      });
    }
    model.record(chain);
  }

  template <class Slots>
  MANYWALK_INLINE static void restart_sums(const Launch& launch, const Model& model, Slots& slots, int monitor) {
    const int first = first_partial(launch, model, monitor);
    const Real x = slots[model.monitor(monitor)];
    slots[first + kShift] = select(abs(x) < filled<Real>(infinity()), x, Real(0));
    slots[first + kShiftedSum] = slots[first + kShiftedSquares] = Real(0);
    if (tracks_jumps(launch)) {
      slots[first + kPrevious] = x;
      slots[first + kSquaredJumps] = Real(0);
    }
  }

  template <class Slots>
  MANYWALK_INLINE static void store(const Launch& launch, const Model& model, Slots& slots, Index number, Index draw) {
    Team::share(model.layout.monitors, [&](int monitor) MANYWALK_LAMBDA {
      const Real x = slots[model.monitor(monitor)];
      auto* target = static_cast<ScalarOf<Real>*>(launch.draws) + number +
                     draw_offset(draw, monitor, model.layout.monitors, launch.stored_chains);
#ifdef __CUDACC_RTC__
      *target = x;
#else
      if (const Index room = launch.stored_chains - number; room >= LaneTraits<Real>::kWidth) {
        __builtin_memcpy(target, &x, sizeof(x));
      } else {
        __builtin_memcpy(target, &x, room * sizeof(*target));
      }
#endif
    });
  }

  template <class Slots>
  MANYWALK_INLINE static void flush(const Launch& launch, const Model& model, Slots& slots, Rows<Tally<Real>> all,
                                    Index flushed, Index drawn, bool ends_batch) {
    if (drawn == flushed) return;
    const Slice& slice = launch.slice;
    const auto fresh = static_cast<double>(drawn - flushed);
    const auto earlier = static_cast<double>(flushed - slice.segment_start);
    const Index batches = ends_batch && launch.levels > 0 ? drawn / slice.batch : 0;
    Team::share(model.layout.monitors, [&](int monitor) MANYWALK_LAMBDA {
      const int first = first_partial(launch, model, monitor);
      const Rows<Tally<Real>> tallies = all.from(kFirstAcceptedTally + model.layout.moves + monitor * tallies_per_monitor(launch.levels));
      const ShiftedSums<Real> sums{slots[first + kShift], slots[first + kShiftedSum], slots[first + kShiftedSquares]};
      merge_sums(tallies, sums, fresh, earlier, launch.levels, slice.batch, batches);
      if (tracks_jumps(launch)) {
        if (launch.levels > 0) tallies[kJumps].add(slots[first + kSquaredJumps]);
      }
      restart_sums(launch, model, slots, monitor);
    });
  }
};

}  // namespace manywalk::kernel
