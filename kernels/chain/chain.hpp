// The life of one lane of chains during a launch: resume, iterate, record draws, and suspend.
#pragma once

#include "kernels/chain/independent_moves.hpp"
#include "kernels/chain/tallies.hpp"

namespace manywalk::kernel {

/// What moves and generated code see of a chain.
template <class RealType, class Slots, class Source, class TeamType>
struct ChainState {
  using Real = RealType;
  using Team = TeamType;
  Slots& slots;
  Source& noise;
  const ScalarOf<Real>* constants;
  const ScalarOf<Real>* tuning;
  const ScalarOf<Real>*
      whole_tuning;  // with the table of modes, which no kernel argument could hold
  bool adapts;
  Word iteration;

  [[nodiscard]] MANYWALK_INLINE int repeats(int stage) const {
    return repeats_at(iteration, static_cast<int>(tuning[stage]));
  }

  /// For a move that one member of the team makes by itself.
  MANYWALK_INLINE ChainState<Real, Slots, Source, Alone> alone_with(Source& own) const {
    return {slots, own, constants, tuning, whole_tuning, adapts, iteration};
  }
};

/// Where a lane's chains are, among those of the launch.
template <class Real>
struct Place {
  Index chain;
  Rows<Real> memory;
  Rows<Tally<Real>> tallies;
  const ScalarOf<Real>* constants;
  const ScalarOf<Real>* tuning;
};

/// `Model` is generated. It offers `layout`, `Slots`, `Team`, `refresh`, `iterate`, `record` and
/// `monitor`.
template <class Real, class Generator, class Model>
class ChainRunner {
 public:
  using Source = NoiseSource<Real, Generator, Model::kUniformSteps>;
  using Slots = typename Model::Slots;
  using Team = typename Model::Team;

  // Slots and noise are separate objects: a call that takes the address of one must not keep the
  // other out of registers.
  MANYWALK_INLINE static void run(const Launch& launch, const Place<Real>& place) {
    const auto calls = static_cast<Counter>(place.tallies[kCalls].lanes[0]);
    Source noise{Generator(launch.seed, launch.first_chain + place.chain, calls),
                 {place.tallies[kSpareStep].get(), place.tallies[kSpareLogUniform].get()},
                 place.tallies[kHasSpare].lanes[0] != 0,
                 launch.layout.uniform_steps != 0};
    Slots slots(place.memory);
    ChainRunner runner(launch, place, slots, noise);
    runner.advance();
    runner.suspend();
  }

 private:
  // Simulated nodes have a stream of their own, so what is monitored does not change the walk.
  static constexpr Counter kSimulationCalls = Counter{1} << 61;

  MANYWALK_INLINE ChainRunner(const Launch& launch, const Place<Real>& place, Slots& slots,
                              Source& noise)
      : launch_(launch),
        place_(place),
        model_(launch),
        chain_{slots,
               noise,
               place.constants,
               place.tuning,
               static_cast<const ScalarOf<Real>*>(launch.tuning),
               launch.slice.adapts != 0,
               static_cast<Word>(launch.slice.first_iteration)},
        flushed_(static_cast<int>(launch.slice.flushed - launch.slice.drawn)) {}

  // A slice is short, so its countdowns need only half the registers that a run's would.
  MANYWALK_INLINE static int countdown(Index iterations) {
    constexpr Index kBeyondAnySlice = 1 << 30;
    return static_cast<int>(iterations < kBeyondAnySlice ? iterations : kBeyondAnySlice);
  }

  // The innermost loop runs up to the next event that touches a GPU's global memory.
  MANYWALK_INLINE void advance() {
    const Slice& slice = launch_.slice;
    if (slice.refreshes != 0) model_.refresh(chain_);
    if (slice.begins_draws != 0) begin_draws();
    int until_store = place_.chain < launch_.stored_chains ? countdown(slice.until_store) : -1;
    int until_flush = countdown(slice.until_flush);
    int stored = 0;
    int until_draw = static_cast<int>(slice.until_draw);
    int left = countdown(slice.iterations);
    do {
      int stretch = left < until_flush ? left : until_flush;
      if (until_store > 0 && until_store < stretch) stretch = until_store;
      left -= stretch;
      until_store -= stretch;
      until_flush -= stretch;
      for (int i = stretch; i > 0; --i) {
#ifdef __CUDACC_RTC__
        if constexpr (Model::kTiny) {
          if (slice.thin == 1 && !chain_.adapts && !chain_.noise.has_spare &&
              (i = draw_in_pairs(i)) == 0)
            break;
        }
#endif
        model_.iterate(chain_);
        ++chain_.iteration;
        if (--until_draw == 0) {
          until_draw = static_cast<int>(slice.thin);
          observe();
        }
      }
      if (until_store == 0) {
        until_store = countdown(slice.store_period);
        store(stored++);
      }
      const bool ends_batch = until_flush == 0;
      if (ends_batch) until_flush = countdown(slice.batch * slice.thin);
      if (ends_batch || (left == 0 && slice.ends_segment != 0)) flush(ends_batch);
    } while (left > 0);
  }

  /// Two iterations use up their noise, and with nothing to adapt or thin they need no bookkeeping,
  /// which is a sixth of a tiny model's instructions. Returns the iterations that are left.
  MANYWALK_INLINE int draw_in_pairs(int iterations) {
    for (int pairs = iterations / 2; pairs > 0; --pairs) {
      chain_.adapts = chain_.noise.has_spare = false;
      for_each(Fixed<2>{}, [&](int /*half*/) MANYWALK_LAMBDA {
        model_.iterate(chain_);
        observe();
      });
    }
    return iterations % 2;
  }

  [[nodiscard]] MANYWALK_INLINE bool tracks_jumps() const {
    constexpr int kTrait = Model::kTracksJumps;
    return (kTrait == kAsLaunched ? launch_.layout.tracks_jumps : kTrait) != 0;
  }

  MANYWALK_INLINE Real& partial(int monitor, int which) {
    return chain_.slots[model_.layout.first_partial +
                        monitor * partials_per_monitor(tracks_jumps()) + which];
  }

  MANYWALK_INLINE Real monitored(int monitor) { return chain_.slots[model_.monitor(monitor)]; }

  MANYWALK_INLINE void record() {
    const auto inputs = model_.layout.inputs;
    if constexpr (Model::kSimulates) {
      Generator generator(
          launch_.seed, launch_.first_chain + place_.chain,
          kSimulationCalls + static_cast<Counter>(launch_.slice.drawn + drawn_) * (inputs / 4));
      share_fours<Team>(inputs, 0, generator, [&](int i, Generator& own) MANYWALK_LAMBDA {
        Four<Real> u = own.next();
        if (i >= model_.layout.uniform_inputs) u = normals_from(u);
        const int slot = model_.layout.first_input + i;
        chain_.slots[slot] = u.a;
        chain_.slots[slot + 1] = u.b;
        chain_.slots[slot + 2] = u.c;
        chain_.slots[slot + 3] = u.d;
      });
    }
    model_.record(chain_);
  }

  MANYWALK_INLINE void restart_sums(int monitor) {
    const Real x = monitored(monitor);
    partial(monitor, kShift) = select(abs(x) < filled<Real>(infinity()), x, Real(0));
    partial(monitor, kShiftedSum) = partial(monitor, kShiftedSquares) = Real(0);
    if (tracks_jumps()) {
      partial(monitor, kPrevious) = x;
      partial(monitor, kSquaredJumps) = Real(0);
    }
  }

  MANYWALK_INLINE void begin_draws() {
    record();
    Team::share(model_.layout.monitors,
                [&](int monitor) MANYWALK_LAMBDA { restart_sums(monitor); });
  }

  MANYWALK_INLINE void observe() {
    ++drawn_;
    record();
    Team::share(model_.layout.monitors, [&](int monitor) MANYWALK_LAMBDA {
      const Real x = monitored(monitor);
      const Real deviation = x - partial(monitor, kShift);
      partial(monitor, kShiftedSum) += deviation;
      add_product(partial(monitor, kShiftedSquares), deviation, deviation);
      if (tracks_jumps()) {
        const Real jump = x - partial(monitor, kPrevious);
        partial(monitor, kSquaredJumps) += jump * jump;
        partial(monitor, kPrevious) = x;
      }
    });
  }

  MANYWALK_INLINE void store(Index draw) {
    const Index room = launch_.stored_chains - place_.chain;
    Team::share(model_.layout.monitors, [&](int monitor) MANYWALK_LAMBDA {
      const Real x = monitored(monitor);
      auto* target = static_cast<ScalarOf<Real>*>(launch_.draws) + place_.chain +
                     draw_offset(draw, monitor, model_.layout.monitors, launch_.stored_chains);
#ifdef __CUDACC_RTC__
      if (room > 0) *target = x;
#else
      if (room >= LaneTraits<Real>::kWidth) {
        __builtin_memcpy(target, &x, sizeof(x));
      } else {
        __builtin_memcpy(target, &x, room * sizeof(*target));
      }
#endif
    });
  }

  MANYWALK_INLINE void flush(bool ends_batch) {
    if (drawn_ == flushed_) return;
    const Slice& slice = launch_.slice;
    const auto fresh = static_cast<double>(drawn_ - flushed_);
    const auto earlier = static_cast<double>(slice.drawn + flushed_ - slice.segment_start);
    const Index batches =
        ends_batch && launch_.levels > 0 ? (slice.drawn + drawn_) / slice.batch : 0;
    Team::share(model_.layout.monitors, [&](int monitor) MANYWALK_LAMBDA {
      const int row =
          kFirstAcceptedTally + model_.layout.moves + monitor * tallies_per_monitor(launch_.levels);
      const Rows<Tally<Real>> tallies = place_.tallies.from(row);
      const ShiftedSums<Real> sums{partial(monitor, kShift), partial(monitor, kShiftedSum),
                                   partial(monitor, kShiftedSquares)};
      merge_sums(tallies, sums, fresh, earlier, launch_.levels, slice.batch, batches);
      if (tracks_jumps()) {
        if (launch_.levels > 0) tallies[kJumps].add(partial(monitor, kSquaredJumps));
      }
      restart_sums(monitor);
    });
    flushed_ = drawn_;
  }

  MANYWALK_INLINE void suspend() {
    Team::share(model_.layout.moves, [&](int move) MANYWALK_LAMBDA {
      Real& count = chain_.slots[model_.layout.first_accepted + move];
      place_.tallies[kFirstAcceptedTally + move].add(count);
      count = Real(0);
    });
    chain_.slots.save(place_.memory);
    Team::once([&]() MANYWALK_LAMBDA {
      place_.tallies[kCalls].lanes[0] = static_cast<double>(chain_.noise.generator.calls());
      place_.tallies[kHasSpare].lanes[0] = chain_.noise.has_spare ? 1 : 0;
      place_.tallies[kSpareStep].set(chain_.noise.spare.step);
      place_.tallies[kSpareLogUniform].set(chain_.noise.spare.log_uniform);
    });
  }

  const Launch& launch_;
  const Place<Real>& place_;
  Model model_;
  ChainState<Real, Slots, Source, Team> chain_;
  int drawn_ = 0;  // these two count from the start of the slice
  int flushed_;
};

}  // namespace manywalk::kernel
