// The life of one lane of chains during a launch: resume, iterate, record draws, and suspend.
#pragma once

#include "kernels/chain/independent_moves.hpp"
#include "kernels/chain/recorder.hpp"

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
  MANYWALK_INLINE ChainState<Real, Slots, Source, Alone> alone() const {
    return {slots, noise, constants, tuning, whole_tuning, adapts, iteration};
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

  [[nodiscard]] MANYWALK_INLINE Place operator()() const { return *this; }
};

/// `Locate` gives the Place. A GPU works it out anew each time, rather than keep it in registers.
/// `Model` is generated. It offers `layout`, `Slots`, `Team`, `refresh`, `iterate`, `record` and
/// `monitor`.
template <class Real, class Generator, class Model, class Locate = Place<Real>>
class ChainRunner {
 public:
  using Source = NoiseSource<Real, Generator, Model::kUniformSteps>;
  using Slots = typename Model::Slots;
  using Team = typename Model::Team;

  // Slots and noise are separate objects: a call that takes the address of one must not keep the
  // other out of registers.
  MANYWALK_INLINE static void run(const Launch& launch, const Locate& locate) {
    const Place<Real> place = locate();
    const auto calls = static_cast<Counter>(place.tallies[kCalls].lanes[0]);
    Source noise{Generator(launch.seed, launch.first_chain + place.chain, calls),
                 {place.tallies[kSpareStep].get(), place.tallies[kSpareLogUniform].get()},
                 place.tallies[kHasSpare].lanes[0] != 0,
                 launch.layout.uniform_steps != 0};
    Slots slots(place.memory);
    ChainRunner runner(launch, locate, place, slots, noise);
    runner.advance();
    runner.suspend();
  }

 private:
  using Draws = Recorder<Real, Generator, Model>;

  // Where iterations are long and registers are short, a stretch ends at each draw, which saves a
  // count.
#ifdef __CUDACC_RTC__
  static constexpr bool kEndsAtDraws = !Model::kUnrolled;
#else
  static constexpr bool kEndsAtDraws = false;
#endif

  MANYWALK_INLINE ChainRunner(const Launch& launch, const Locate& locate, const Place<Real>& place,
                              Slots& slots, Source& noise)
      : launch_(launch),
        locate_(locate),
        model_(launch),
        chain_{slots,
               noise,
               place.constants,
               place.tuning,
               static_cast<const ScalarOf<Real>*>(launch.tuning),
               launch.slice.adapts != 0,
               static_cast<Word>(launch.slice.first_iteration)} {}

  [[nodiscard]] MANYWALK_INLINE int done() const {
    return static_cast<int>(chain_.iteration - static_cast<Word>(launch_.slice.first_iteration));
  }

  // The innermost loop runs up to the next event that touches a GPU's global memory.
  MANYWALK_INLINE void advance() {
    const Slice& slice = launch_.slice;
    if (slice.refreshes != 0) model_.refresh(chain_);
    if (slice.begins_draws != 0) Draws::begin_draws(launch_, model_, chain_, locate_().chain);
    int until_draw = within_slice(slice.until_draw);
    int end = Draws::next_event(launch_, locate_().chain, 0, kEndsAtDraws);
    do {
      while (done() < end) {
#ifdef __CUDACC_RTC__
        if constexpr (Model::kTiny) {
          if (slice.thin == 1 && !chain_.adapts && !chain_.noise.has_spare) draw_in_pairs(end);
          if (done() == end) break;
        }
#endif
        model_.iterate(chain_);
        ++chain_.iteration;
        if (!kEndsAtDraws && --until_draw == 0) {
          until_draw = within_slice(slice.thin);
          Draws::observe(launch_, model_, chain_, locate_().chain, done());
        }
      }
      const Launch& launch = *recomputed(&launch_);
      if (kEndsAtDraws && Draws::draws_of(launch.slice).is_due(done()))
        Draws::observe(launch, Model(launch), chain_, locate_().chain, done());
      const Place<Real> place = locate_();
      Draws::end_stretch(launch, Model(launch), chain_.slots, place.chain, place.tallies, done());
      end = Draws::next_event(launch, place.chain, done(), kEndsAtDraws);
    } while (end > done());
  }

  /// Two iterations use up their noise, and with nothing to adapt or thin they need no bookkeeping,
  /// which is a sixth of a tiny model's instructions.
  MANYWALK_INLINE void draw_in_pairs(int end) {
    for (int pairs = (end - done()) / 2; pairs > 0; --pairs) {
      chain_.adapts = chain_.noise.has_spare = false;
      for_each(Fixed<2>{}, [&](int /*half*/) MANYWALK_LAMBDA {
        model_.iterate(chain_);
        ++chain_.iteration;
        Draws::observe(launch_, model_, chain_, locate_().chain, done());
      });
    }
  }

  MANYWALK_INLINE void suspend() {
    const Place<Real> place = locate_();
    Team::share(model_.layout.moves, [&](int move) MANYWALK_LAMBDA {
      Real& count = chain_.slots[model_.layout.first_accepted + move];
      place.tallies[kFirstAcceptedTally + move].add(count);
      count = Real(0);
    });
    chain_.slots.save(place.memory);
    Team::once([&]() MANYWALK_LAMBDA {
      place.tallies[kCalls].lanes[0] = static_cast<double>(chain_.noise.generator.calls());
      place.tallies[kHasSpare].lanes[0] = chain_.noise.has_spare ? 1 : 0;
      place.tallies[kSpareStep].set(chain_.noise.spare.step);
      place.tallies[kSpareLogUniform].set(chain_.noise.spare.log_uniform);
    });
  }

  const Launch& launch_;
  const Locate& locate_;
  Model model_;
  ChainState<Real, Slots, Source, Team> chain_;
};

}  // namespace manywalk::kernel
