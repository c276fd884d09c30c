// What a chain does with its state at a draw: simulate, monitor, keep running sums, store and
// flush.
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
    return done < first
               ? 0
               : 1 + static_cast<int>(static_cast<Word>(done - first) / static_cast<Word>(period));
  }
  [[nodiscard]] MANYWALK_INLINE int time_of(int number) const { return first + number * period; }
  [[nodiscard]] MANYWALK_INLINE int next_after(int done) const { return time_of(count_by(done)); }
  [[nodiscard]] MANYWALK_INLINE bool is_due(int done) const {
    return done >= first && time_of(count_by(done) - 1) == done;
  }
};

/// It keeps no state, and works out where it is from the iterations `done`, so that a GPU needs no
/// registers for it while the chain moves.
template <class Real, class Generator, class Model>
class Recorder {
 public:
  using Team = typename Model::Team;

  template <class Chain>
  MANYWALK_INLINE static void begin_draws(const Launch& launch, const Model& model, Chain& chain,
                                          Index number) {
    record(launch, model, chain, number, 0);
    Team::share(model.layout.monitors, [&](int monitor) MANYWALK_LAMBDA {
      restart_sums(launch, model, chain.slots, monitor);
    });
  }

  template <class Chain>
  MANYWALK_INLINE static void observe(const Launch& launch, const Model& model, Chain& chain,
                                      Index number, int done) {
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

  MANYWALK_INLINE static Timetable draws_of(const Slice& slice) {
    return {within_slice(slice.until_draw), within_slice(slice.thin)};
  }

  /// When the chain must next store or flush, or the slice ends.
  MANYWALK_INLINE static int next_event(const Launch& launch, Index number, int done,
                                        bool counts_draws) {
    const auto sooner = [](int a, int b) { return a < b ? a : b; };
    const int next =
        sooner(within_slice(launch.slice.iterations),
               (counts_draws ? draws_of(launch.slice) : flushes_of(launch.slice)).next_after(done));
    return number < launch.stored_chains ? sooner(next, stores_of(launch.slice).next_after(done))
                                         : next;
  }

  template <class Slots>
  MANYWALK_INLINE static void end_stretch(const Launch& launch, const Model& model, Slots& slots,
                                          Index number, Rows<Tally<Real>> tallies, int done) {
    const Slice& slice = launch.slice;
    const Timetable stores = stores_of(slice);
    if (number < launch.stored_chains && stores.is_due(done))
      store(launch, model, slots, number, stores.count_by(done) - 1);
    const Timetable flushes = flushes_of(slice);
    if (!flushes.is_due(done) && (done < slice.iterations || slice.ends_segment == 0)) return;
    const int before = flushes.count_by(done - 1);
    flush(launch, model, slots, tallies,
          before > 0 ? drawn_by(slice, flushes.time_of(before - 1)) : slice.flushed,
          drawn_by(slice, done), flushes.is_due(done));
  }

 private:
  // Simulated nodes have a stream of their own, so what is monitored does not change the walk.
  static constexpr Counter kSimulationCalls = Counter{1} << 61;

  MANYWALK_INLINE static Timetable stores_of(const Slice& slice) {
    return {within_slice(slice.until_store), within_slice(slice.store_period)};
  }

  MANYWALK_INLINE static Timetable flushes_of(const Slice& slice) {
    return {within_slice(slice.until_flush), within_slice(slice.batch * slice.thin)};
  }

  MANYWALK_INLINE static Index drawn_by(const Slice& slice, int done) {
    return slice.drawn + draws_of(slice).count_by(done);
  }

  MANYWALK_INLINE static bool tracks_jumps(const Launch& launch) {
    constexpr int kTrait = Model::kTracksJumps;
    return (kTrait == kAsLaunched ? launch.layout.tracks_jumps : kTrait) != 0;
  }

  MANYWALK_INLINE static int first_partial(const Launch& launch, const Model& model, int monitor) {
    return model.layout.first_partial + monitor * partials_per_monitor(tracks_jumps(launch));
  }

  template <class Chain>
  MANYWALK_INLINE static void record(const Launch& launch, const Model& model, Chain& chain,
                                     Index number, int done) {
    const auto inputs = model.layout.inputs;
    if constexpr (Model::kSimulates) {
      Generator generator(
          launch.seed, launch.first_chain + number,
          kSimulationCalls + static_cast<Counter>(drawn_by(launch.slice, done)) * (inputs / 4));
      share_fours<Team>(inputs, 0, generator, [&](int i, Generator& own) MANYWALK_LAMBDA {
        const Four<Real> u =
            i < model.layout.uniform_inputs ? uniforms_of<Real>(own) : normals_of<Real>(own);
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
  MANYWALK_INLINE static void restart_sums(const Launch& launch, const Model& model, Slots& slots,
                                           int monitor) {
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
  MANYWALK_INLINE static void store(const Launch& launch, const Model& model, Slots& slots,
                                    Index number, Index draw) {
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
  MANYWALK_INLINE static void flush(const Launch& launch, const Model& model, Slots& slots,
                                    Rows<Tally<Real>> all, Index flushed, Index drawn,
                                    bool ends_batch) {
    if (drawn == flushed) return;
    const Slice& slice = launch.slice;
    const auto fresh = static_cast<double>(drawn - flushed);
    const auto earlier = static_cast<double>(flushed - slice.segment_start);
    const Index batches = ends_batch && launch.levels > 0 ? drawn / slice.batch : 0;
    Team::share(model.layout.monitors, [&](int monitor) MANYWALK_LAMBDA {
      const int first = first_partial(launch, model, monitor);
      const Rows<Tally<Real>> tallies = all.from(kFirstAcceptedTally + model.layout.moves +
                                                 monitor * tallies_per_monitor(launch.levels));
      const ShiftedSums<Real> sums{slots[first + kShift], slots[first + kShiftedSum],
                                   slots[first + kShiftedSquares]};
      merge_sums(tallies, sums, fresh, earlier, launch.levels, slice.batch, batches);
      if (tracks_jumps(launch)) {
        if (launch.levels > 0) tallies[kJumps].add(slots[first + kSquaredJumps]);
      }
      restart_sums(launch, model, slots, monitor);
    });
  }
};

}  // namespace manywalk::kernel
