// The Hamiltonian move. All chains make the same number of leapfrog steps, so no lane waits. The
// slopes only steer: whatever they are, the map is reversible and keeps volume, and the move is
// exact.
#pragma once

#include "kernels/chain/block_moves.hpp"

namespace manywalk::kernel {

/// Works on the momentum times D, in rows of its own.
template <class Real, class Team>
class Leapfrog {
 public:
  using Scalar = ScalarOf<Real>;

  MANYWALK_INLINE Leapfrog(const Scalar* tuning, int count, Rows<Real> momentum, Rows<Real> along)
      : count_(count),
        most_(most_directions(count)),
        panels_(static_cast<int>(tuning[kPanels])),
        diagonal_(tuning + kDiagonal),
        momentum_(momentum),
        along_(along) {}

  /// Turns standard normals into a momentum.
  MANYWALK_INLINE void colour() const {
    project();
    add_along(momentum_, nullptr, Real(1), diagonal_ + count_);
  }

  MANYWALK_INLINE void kick(Rows<Real> memory, const int* slopes, const Real& time) const {
    Team::share(count_, [&](int i) MANYWALK_LAMBDA {
      const Real slope = memory[slopes[i]];
      add_product(momentum_[i], time * Real(diagonal_[i]), select(slope == slope, slope, Real(0)));
    });
    project();
  }

  MANYWALK_INLINE void drift(Rows<Real> positions, const Real& time) const {
    Team::share(count_, [&](int i) MANYWALK_LAMBDA {
      add_product(positions[i], time * Real(diagonal_[i]), momentum_[i]);
    });
    add_along(positions, diagonal_, time, stretches());
  }

  /// Less its expectation, which keeps a sum in single precision small, and so accurate.
  [[nodiscard]] MANYWALK_INLINE Real squared_length() const {
    return shared_sum<Team, Real>(count_, [&](Real& sum, int i) MANYWALK_LAMBDA {
      sum += multiply_add(momentum_[i], momentum_[i], Real(-1));
    });
  }

  [[nodiscard]] MANYWALK_INLINE Real twice_energy() const {
    Real sum = squared_length();
    for (int k = 0; k < panels_ * kPanelWidth; ++k)
      sum += Real(stretches()[k]) * along_[k] * along_[k];
    return sum;
  }

 private:
  static constexpr Fixed<kPanelWidth> kWidth{};

  [[nodiscard]] MANYWALK_INLINE const Scalar* stretches() const {
    return diagonal_ + count_ + most_;
  }

  MANYWALK_SHARED_CODE void project() const {
    for (int first = 0; first < panels_ * kPanelWidth; first += kPanelWidth) {
      const Scalar* const panel = stretches() + most_ + Index{first} * count_;
      Real sums[kPanelWidth];
      for_each(kWidth, [&](int k) MANYWALK_LAMBDA { sums[k] = Real(0); });
      Team::share(count_, [&](int i) MANYWALK_LAMBDA {
        const Scalar* const u = panel + Index{i} * kPanelWidth;
        const Real p = momentum_[i];
        for_each(kWidth, [&](int k) MANYWALK_LAMBDA { add_product(sums[k], Real(u[k]), p); });
      });
      Team::add_up(sums);
      Team::once([&]() MANYWALK_LAMBDA {
        for_each(kWidth, [&](int k) MANYWALK_LAMBDA { along_[first + k] = sums[k]; });
      });
    }
  }

  MANYWALK_SHARED_CODE void add_along(Rows<Real> target, const Scalar* scales, const Real& time,
                                      const Scalar* factors) const {
    for (int first = 0; first < panels_ * kPanelWidth; first += kPanelWidth) {
      const Scalar* const panel = stretches() + most_ + Index{first} * count_;
      Real amounts[kPanelWidth];
      for_each(kWidth, [&](int k) MANYWALK_LAMBDA {
        amounts[k] = time * Real(factors[first + k]) * along_[first + k];
      });
      Team::share(count_, [&](int i) MANYWALK_LAMBDA {
        const Scalar* const u = panel + Index{i} * kPanelWidth;
        Real sum = Real(u[0]) * amounts[0];
        for_each(Fixed<kPanelWidth - 1>{},
                 [&](int k) MANYWALK_LAMBDA { add_product(sum, Real(u[k + 1]), amounts[k + 1]); });
        add_product(target[i], Real(scales == nullptr ? Scalar(1) : scales[i]), sum);
      });
    }
  }

  int count_;
  int most_;
  int panels_;
  const Scalar* diagonal_;
  Rows<Real> momentum_;
  Rows<Real> along_;
};

/// The stages of one flight. `compute` runs a span of the program.
template <class Chain, class Compute>
class FlightInProgress {
 public:
  using Real = typename Chain::Real;
  using Team = typename Chain::Team;

  MANYWALK_INLINE FlightInProgress(Chain& chain, const Move& move, const Route& route,
                                   const int* program, int scratch, const Compute& compute)
      : chain_(chain),
        move_(move),
        route_(route),
        program_(program),
        scratch_(scratch),
        compute_(compute) {}

  MANYWALK_INLINE void enter() const {
    block().begin();
    compute_(route_.entering);
    copy_listed(route_.entered, positions());
    Team::once([&]()
                   MANYWALK_LAMBDA { note(kFirstLogVolume) = memory()[route_.log_volume_before]; });
    compute_(route_.sloping);
  }

  /// Where the momentum would be, for warm-up to read.
  MANYWALK_INLINE void show_slopes() const { copy_listed(route_.slopes, momentum()); }

  MANYWALK_INLINE void take_off() const {
    const Four<Real> u = chain_.noise.four_uniforms();
    Team::once([&]() MANYWALK_LAMBDA {
      // A shorter step now and then gets into places that the usual one overshoots.
      note(kLeapStep) = memory()[move_.step] * (filled<Real>(1.1) - filled<Real>(0.6) * u.a * u.b);
      note(kVerdictUniform) = u.c;
    });
    block().draw_normals();
    const Real twice_energy = leapfrog().squared_length();
    Team::once([&]() MANYWALK_LAMBDA { note(kFirstEnergy) = twice_energy; });
    leapfrog().colour();
  }

  /// Those from `first` to before `end`. Number `leaps` is the closing half kick.
  MANYWALK_INLINE void leap(int first, int end, int leaps) const {
    for (int done = first; done < end; ++done) {
      const Real step = note(kLeapStep);
      leapfrog().kick(memory(), program_ + route_.slopes,
                      done == 0 || done == leaps ? Real(0.5) * step : step);
      if (done == leaps) break;
      leapfrog().drift(positions(), step);
      compute_(route_.sloping);
    }
  }

  template <class Blanket>
  MANYWALK_INLINE void land(Blanket& blanket) const {
    constexpr int kDivergent = 1000;  // error in the energy
    compute_(route_.leaving);
    copy_listed(route_.left, memory().from(move_.first));
    const Real log_hastings = Real(0.5) * (note(kFirstEnergy) - leapfrog().twice_energy()) +
                              (memory()[route_.log_volume_after] - note(kFirstLogVolume));
    const Real log_ratio = blanket.evaluate(chain_) + log_hastings;
    block().conclude(blanket, accepts(log_ratio, log(note(kVerdictUniform))));
    Team::once([&]() MANYWALK_LAMBDA {
      const auto is_sane = abs(log_ratio) < Real(kDivergent);
      memory()[route_.divergences] += select(is_sane, Real(0), Real(1));
      if (!chain_.adapts) return;
      const Real chance =
          select(log_ratio > Real(0), Real(1), select(is_sane, exp(log_ratio), Real(0)));
      const auto* tuning = chain_.tuning + move_.tuning;
      Real& step = memory()[move_.step];
      step = step * exp(Real(tuning[kShrink]) + Real(tuning[kGrow]) * chance);
      step = minimum(maximum(step, filled<Real>(1e-9)), Real(4));
    });
  }

 private:
  [[nodiscard]] MANYWALK_INLINE Rows<Real> memory() const { return chain_.slots; }
  [[nodiscard]] MANYWALK_INLINE Rows<Real> positions() const {
    return memory().from(route_.first_position);
  }
  [[nodiscard]] MANYWALK_INLINE Rows<Real> momentum() const {
    return memory().from(scratch_ + move_.count);
  }
  [[nodiscard]] MANYWALK_INLINE Real& note(int which) const {
    return momentum()[move_.count + 4 + which];
  }
  [[nodiscard]] MANYWALK_INLINE BlockProposal<Chain, int> block() const {
    return {chain_, move_, move_.count, scratch_};
  }
  [[nodiscard]] MANYWALK_INLINE Leapfrog<Real, Team> leapfrog() const {
    return {chain_.tuning + move_.tuning, move_.count, momentum(), {&note(kFlightNotes)}};
  }

  MANYWALK_INLINE void copy_listed(int list, Rows<Real> to) const {
    Team::share(move_.count, [&](int i) MANYWALK_LAMBDA { to[i] = memory()[program_[list + i]]; });
  }

  Chain& chain_;
  const Move& move_;
  const Route& route_;
  const int* program_;
  int scratch_;
  const Compute& compute_;
};

/// With no leaps tuned it only shows the positions and their slopes.
template <class Chain, class Compute, class Blanket>
MANYWALK_INLINE void fly(const FlightInProgress<Chain, Compute>& flight,
                         ScalarOf<typename Chain::Real> tuned_leaps, Word iteration,
                         const Part& part, Blanket blanket) {
  if (part.first_leap == 0) {
    flight.enter();
    if (tuned_leaps == 0) return flight.show_slopes();
    flight.take_off();
  }
  const int leaps = leaps_at(iteration, tuned_leaps);
  flight.leap(part.first_leap, part.end_leap == 0 ? leaps + 1 : part.end_leap, leaps);
  if (part.end_leap == 0) flight.land(blanket);
}

}  // namespace manywalk::kernel
