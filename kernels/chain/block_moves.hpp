// The Metropolis-Hastings moves of several adjacent coordinates at once. Each uses scratch slots:
// `count` for the coordinates' old values, then count + 4 for noise.
#pragma once

#include "kernels/chain/moves.hpp"

namespace manywalk::kernel {

template <class Chain, class Count>
class BlockProposal {
 public:
  using Real = typename Chain::Real;
  using Team = typename Chain::Team;

  MANYWALK_INLINE BlockProposal(Chain& chain, const Move& move, Count count, int scratch)
      : chain_(chain), move_(move), count_(count), scratch_(scratch) {}

  MANYWALK_INLINE void begin() {
    Team::share(count_, [&](int i) MANYWALK_LAMBDA { before(i) = coordinate(i); });
  }

  MANYWALK_INLINE Real& coordinate(int i) { return chain_.slots[move_.first + i]; }
  MANYWALK_INLINE Real& before(int i) { return chain_.slots[scratch_ + i]; }
  MANYWALK_INLINE Real& noise(int i) { return chain_.slots[scratch_ + count_ + i]; }

  /// These two need slots in memory.
  MANYWALK_INLINE Rows<Real> point_rows() { return {&coordinate(0)}; }
  MANYWALK_INLINE Rows<Real> scratch_rows() { return {&before(0)}; }

  MANYWALK_INLINE Real centre(int i) { return Real(chain_.tuning[move_.tuning + kCentre + i]); }
  MANYWALK_INLINE ScalarOf<Real> factor(int row, int column) {
    return chain_.tuning[move_.tuning + kCentre + count_ + row * (row + 1) / 2 + column];
  }
  MANYWALK_INLINE Real inverse_diagonal(int i) { return Real(1 / factor(i, i)); }

  /// Draws all the noise, and returns the first update's log uniform.
  MANYWALK_INLINE Real draw_steps() {
    const Noise<Real> first = chain_.noise.next();
    Team::once([&]() MANYWALK_LAMBDA { noise(0) = first.step; });
    share_fours<Team>(count_, 1, chain_.noise, [&](int i, auto& source) MANYWALK_LAMBDA {
      store_noise(i, source.four_steps());
    });
    return first.log_uniform;
  }

  MANYWALK_INLINE void draw_normals() {
    share_fours<Team>(count_, 0, chain_.noise, [&](int i, auto& source) MANYWALK_LAMBDA {
      store_noise(i, source.four_normals());
    });
  }

  MANYWALK_INLINE Real squared_noise() {
    return shared_sum<Team, Real>(
        count_, [&](Real& sum, int i) MANYWALK_LAMBDA { add_product(sum, noise(i), noise(i)); });
  }

  /// Row i of the Cholesky factor, up to column `end`, times the noise.
  MANYWALK_INLINE Real correlated(int i, int end) {
    Real sum(0);
    for_each_below(count_, end,
                   [&](int j) MANYWALK_LAMBDA { add_product(sum, Real(factor(i, j)), noise(j)); });
    return sum;
  }

  template <class Blanket>
  MANYWALK_INLINE auto decide(Blanket& blanket, const Real& log_hastings, const Real& log_uniform) {
    return conclude(blanket, accepts(blanket.evaluate(chain_) + log_hastings, log_uniform));
  }

  template <class Blanket, class Mask>
  MANYWALK_INLINE Mask conclude(Blanket& blanket, const Mask& accepted) {
    Team::share(count_, [&](int i) MANYWALK_LAMBDA {
      coordinate(i) = select(accepted, coordinate(i), before(i));
    });
    blanket.settle(chain_, accepted);
    Team::once([&]() MANYWALK_LAMBDA { count_acceptance(chain_, move_, accepted); });
    return accepted;
  }

 private:
  MANYWALK_INLINE void store_noise(int i, const Four<Real>& values) {
    noise(i) = values.a;
    noise(i + 1) = values.b;
    noise(i + 2) = values.c;
    noise(i + 3) = values.d;
  }

  Chain& chain_;
  const Move& move_;
  Count count_;
  int scratch_;
};

template <class Chain, class Count, class Blanket>
MANYWALK_INLINE void joint_walk(Chain& chain, const Move& move, Count count, int scratch,
                                Blanket blanket) {
  BlockProposal block(chain, move, count, scratch);
  block.begin();
  const auto log_uniform = block.draw_steps();
  Chain::Team::share(count, [&](int i) MANYWALK_LAMBDA {
    add_product(block.coordinate(i), chain.slots[move.step + i], block.noise(i));
  });
  const auto accepted = block.decide(blanket, 0, log_uniform);
  Chain::Team::share(
      count, [&](int i) MANYWALK_LAMBDA { adapt_step(chain, move, move.step + i, accepted); });
}

template <class Chain, class Count, class Blanket>
MANYWALK_INLINE void block_walk(Chain& chain, const Move& move, Count count, int scratch,
                                Blanket blanket) {
  BlockProposal block(chain, move, count, scratch);
  block.begin();
  const auto log_uniform = block.draw_steps();
  Chain::Team::share(count, [&](int i) MANYWALK_LAMBDA {
    add_product(block.coordinate(i), chain.slots[move.step], block.correlated(i, i + 1));
  });
  const auto accepted = block.decide(blanket, 0, log_uniform);
  Chain::Team::once([&]() MANYWALK_LAMBDA { adapt_step(chain, move, move.step, accepted); });
}

/// The random numbers that a user's proposal may ask for.
template <class Real, class Source>
class ProposalRandom {
 public:
  MANYWALK_INLINE explicit ProposalRandom(Source& source) : source_(source) {}

  MANYWALK_INLINE Real uniform() {
    if (uniforms_used_ % 4 == 0) uniforms_ = source_.four_uniforms();
    return element(uniforms_, uniforms_used_++ % 4);
  }

  MANYWALK_INLINE Real normal() {
    if (normals_used_ % 4 == 0) normals_ = source_.four_normals();
    return element(normals_, normals_used_++ % 4);
  }

 private:
  MANYWALK_INLINE static Real element(const Four<Real>& four, int i) {
    if (i < 2) return i == 0 ? four.a : four.b;
    return i == 2 ? four.c : four.d;
  }

  Source& source_;
  Four<Real> uniforms_{};
  Four<Real> normals_{};
  int uniforms_used_ = 0;
  int normals_used_ = 0;
};

template <class User, class Chain, int kCount, class Blanket>
MANYWALK_INLINE void user_proposal(Chain& chain, const Move& move, Fixed<kCount> count, int scratch,
                                   Blanket blanket) {
  using Real = typename Chain::Real;
  BlockProposal block(chain, move, count, scratch);
  block.begin();
  Real x[kCount];
  for_each(count, [&](int i) MANYWALK_LAMBDA { x[i] = block.before(i); });
  ProposalRandom<Real, decltype(chain.noise)> random(chain.noise);
  const Real log_hastings = User::propose(x, Real(chain.slots[move.step]), random);
  for_each(count, [&](int i) MANYWALK_LAMBDA { block.coordinate(i) = x[i]; });
  adapt_step(chain, move, move.step, block.decide(blanket, log_hastings, log(random.uniform())));
}

}  // namespace manywalk::kernel
