// The Metropolis-Hastings moves of single coordinates.
//
// A move writes its proposal into the chain's slots and asks its Blanket to `evaluate`: recompute
// what depends on the moved coordinates, and return the change in log density. Then the blanket
// must `settle`: keep the new values in the lanes that accepted, and restore the others.
#pragma once

#include "kernels/chain/memory.hpp"
#include "kernels/random/variates.hpp"

namespace manywalk::kernel {

/// NaN fails both comparisons, and a point of infinite density would never be left.
template <class Real>
MANYWALK_INLINE auto accepts(const Real& log_ratio, const Real& log_uniform) {
  return log_uniform < log_ratio && log_ratio < filled<Real>(infinity());
}

template <class Chain, class Mask>
MANYWALK_INLINE void count_acceptance(Chain& chain, const Move& move, const Mask& accepted) {
  using Real = typename Chain::Real;
  Real& count = chain.slots[move.accepted];
  count = select(accepted, count + Real(1), count);
}

/// Early in warm-up each chain scales its own step by every outcome. The bounds keep the step
/// finite on a flat target, and above zero on a stuck chain.
template <class Chain, class Mask>
MANYWALK_INLINE void adapt_step(Chain& chain, const Move& move, int slot, const Mask& accepted) {
  using Real = typename Chain::Real;
  if (!chain.adapts) return;
  constexpr double kLargest = sizeof(ScalarOf<Real>) == sizeof(float) ? 1e18 : 1e100;
  const auto* tuning = chain.tuning + move.tuning;
  Real& step = chain.slots[slot];
  const Real next = step * select(accepted, Real(tuning[kGrow]), Real(tuning[kShrink]));
  step = select(next < filled<Real>(kLargest) && next > filled<Real>(1 / kLargest), next, step);
}

template <bool kWhole, class Chain, class Blanket>
MANYWALK_INLINE void walk(Chain& chain, const Move& move, Blanket blanket) {
  using Real = typename Chain::Real;
  const Noise<Real> noise = chain.noise.next();
  const Real before = chain.slots[move.first];
  const Real step = chain.slots[move.step];
  Chain::Team::once([&]() MANYWALK_LAMBDA {
    if constexpr (kWhole) {
      // Rounding away from zero is symmetric, and wastes no proposal on standing still.
      const Real length = floor(abs(noise.step * step)) + Real(1);
      chain.slots[move.first] = before + select(noise.step < Real(0), -length, length);
    } else {
      chain.slots[move.first] = multiply_add(noise.step, step, before);
    }
  });
  const auto accepted = accepts(blanket.evaluate(chain), noise.log_uniform);
  blanket.settle(chain, accepted);
  Chain::Team::once([&]() MANYWALK_LAMBDA {
    chain.slots[move.first] = select(accepted, chain.slots[move.first], before);
    count_acceptance(chain, move, accepted);
    adapt_step(chain, move, move.step, accepted);
  });
}

/// An exact Gibbs draw by weighted reservoir sampling: each other value in turn replaces the one
/// held, with probability its weight over that of all values seen so far.
template <class Chain, class Blanket>
MANYWALK_INLINE void enumerate(Chain& chain, const Move& move, Blanket blanket) {
  using Real = typename Chain::Real;
  const Real lowest(chain.tuning[move.tuning + kLowest]);
  const auto values = chain.tuning[move.tuning + kValues];
  const Real start = chain.slots[move.first];
  Real candidate = start;
  Real log_seen(0);  // relative to the weight of the value held
  for (int left = static_cast<int>(values) - 1; left > 0; --left) {
    candidate = select(candidate + Real(1) < lowest + Real(values), candidate + Real(1), lowest);
    const Real held = chain.slots[move.first];
    Chain::Team::once([&]() MANYWALK_LAMBDA { chain.slots[move.first] = candidate; });
    const Real change = blanket.evaluate(chain);
    const Real log_odds =
        select(change < filled<Real>(infinity()), change - log_seen, filled<Real>(-infinity()));
    const Real growth = softplus(log_odds);
    const auto accepted = chain.noise.next().log_uniform < log_odds - growth;
    log_seen = select(accepted, growth - log_odds, log_seen + growth);
    Chain::Team::once(
        [&]() MANYWALK_LAMBDA { chain.slots[move.first] = select(accepted, candidate, held); });
    blanket.settle(chain, accepted);
  }
  Chain::Team::once(
      [&]() MANYWALK_LAMBDA { count_acceptance(chain, move, chain.slots[move.first] != start); });
}

}  // namespace manywalk::kernel
