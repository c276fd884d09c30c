// The Hamiltonian move. All chains make the same number of leapfrog steps, so no lane waits. The
// slopes only steer: whatever they are, the map is reversible and keeps volume, and the move is
// exact.
#pragma once

#include "kernels/chain/block_moves.hpp"

namespace manywalk::kernel {

/// Works on the momentum times D, in rows of its own.
template <class Real>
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
    for (int i = 0; i < count_; ++i) {
      const Real slope = memory[slopes[i]];
      add_product(momentum_[i], time * Real(diagonal_[i]), select(slope == slope, slope, Real(0)));
    }
    project();
  }

  MANYWALK_INLINE void drift(Rows<Real> positions, const Real& time) const {
    for (int i = 0; i < count_; ++i)
      add_product(positions[i], time * Real(diagonal_[i]), momentum_[i]);
    add_along(positions, diagonal_, time, stretches());
  }

  [[nodiscard]] MANYWALK_INLINE Real squared_length() const {
    Real sum(0);
    for (int i = 0; i < count_; ++i) add_product(sum, momentum_[i], momentum_[i]);
    return sum;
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

  MANYWALK_OUTLINE void project() const {
    const Scalar* u = stretches() + most_;
    for (int panel = 0; panel < panels_; ++panel) {
      Real sums[kPanelWidth];
      for_each(kWidth, [&](int k) MANYWALK_LAMBDA { sums[k] = Real(0); });
      for (int i = 0; i < count_; ++i, u += kPanelWidth) {
        const Real p = momentum_[i];
        for_each(kWidth, [&](int k) MANYWALK_LAMBDA { add_product(sums[k], Real(u[k]), p); });
      }
      for_each(kWidth, [&](int k) MANYWALK_LAMBDA { along_[panel * kPanelWidth + k] = sums[k]; });
    }
  }

  MANYWALK_OUTLINE void add_along(Rows<Real> target, const Scalar* scales, const Real& time,
                                  const Scalar* factors) const {
    const Scalar* u = stretches() + most_;
    for (int first = 0; first < panels_ * kPanelWidth; first += kPanelWidth) {
      Real amounts[kPanelWidth];
      for_each(kWidth, [&](int k) MANYWALK_LAMBDA {
        amounts[k] = time * Real(factors[first + k]) * along_[first + k];
      });
      for (int i = 0; i < count_; ++i, u += kPanelWidth) {
        Real sum = Real(u[0]) * amounts[0];
        for_each(Fixed<kPanelWidth - 1>{},
                 [&](int k) MANYWALK_LAMBDA { add_product(sum, Real(u[k + 1]), amounts[k + 1]); });
        add_product(target[i], Real(scales == nullptr ? Scalar(1) : scales[i]), sum);
      }
    }
  }

  int count_;
  int most_;
  int panels_;
  const Scalar* diagonal_;
  Rows<Real> momentum_;
  Rows<Real> along_;
};

/// Between a half and one and a half of the tuned number, evenly over the iterations.
template <class Scalar>
MANYWALK_INLINE int leaps_at(Word iteration, Scalar tuned) {
  const Word golden = (iteration + 1) * 2654435769U;
  return 1 + static_cast<int>(tuned * (Scalar(0.5) + static_cast<Scalar>(golden >> 20U) / 4096));
}

/// With no leaps tuned it only leaves the positions in their slots, and the slopes where the
/// momentum would be, for warm-up to read. `compute` runs a span of the program.
template <class Chain, class Blanket, class Compute>
MANYWALK_INLINE void fly(Chain& chain, const Move& move, const Route& route, const int* program,
                         int scratch, Blanket blanket, const Compute& compute) {
  using Real = typename Chain::Real;
  constexpr int kDivergent = 1000;  // error in the energy
  const auto* tuning = chain.tuning + move.tuning;
  const Rows<Real> memory = chain.slots;
  const Rows<Real> positions{&memory[route.first_position], memory.stride};
  BlockProposal block(chain, move, move.count, scratch);
  compute(route.entering);
  for (int i = 0; i < move.count; ++i) positions[i] = memory[program[route.entered + i]];
  const Real log_volume_before = memory[route.log_volume_before];
  compute(route.sloping);
  if (tuning[kLeaps] == 0) {
    for (int i = 0; i < move.count; ++i) block.noise(i) = memory[program[route.slopes + i]];
    return;
  }
  const Leapfrog<Real> leapfrog(tuning, move.count, {&block.noise(0), memory.stride},
                                {&block.noise(move.count + 4), memory.stride});
  const Four<Real> u = chain.noise.four_uniforms();
  // A shorter step now and then gets into places that the usual one overshoots.
  const Real step = memory[move.step] * (filled<Real>(1.1) - filled<Real>(0.6) * u.a * u.b);
  block.draw_normals();
  const Real twice_energy = leapfrog.squared_length();
  leapfrog.colour();
  const int leaps = leaps_at(chain.iteration, tuning[kLeaps]);
  for (int done = 0;; ++done) {
    leapfrog.kick(memory, program + route.slopes,
                  done == 0 || done == leaps ? Real(0.5) * step : step);
    if (done == leaps) break;
    leapfrog.drift(positions, step);
    compute(route.sloping);
  }
  compute(route.leaving);
  for (int i = 0; i < move.count; ++i) block.coordinate(i) = memory[program[route.left + i]];
  const Real log_hastings = Real(0.5) * (twice_energy - leapfrog.twice_energy()) +
                            (memory[route.log_volume_after] - log_volume_before);
  const Real log_ratio = blanket.evaluate(chain) + log_hastings;
  block.conclude(blanket, accepts(log_ratio, log(u.c)));
  const auto is_sane = abs(log_ratio) < Real(kDivergent);
  memory[route.divergences] += select(is_sane, Real(0), Real(1));
  if (!chain.adapts) return;
  const Real chance =
      select(log_ratio > Real(0), Real(1), select(is_sane, exp(log_ratio), Real(0)));
  const Real next = memory[move.step] * exp(Real(tuning[kShrink]) + Real(tuning[kGrow]) * chance);
  memory[move.step] = minimum(maximum(next, filled<Real>(1e-9)), Real(4));
}

}  // namespace manywalk::kernel
