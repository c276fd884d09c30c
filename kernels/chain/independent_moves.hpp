// Proposals that do not depend on where the chain is: from one Student t that was fitted in
// warm-up, or from a mixture of one for each mode. With t = z / sqrt(chi^2 / n), the log density of
// a t is
// -(n + count) / 2 log(1 + t't / n).
#pragma once

#include "kernels/chain/block_moves.hpp"

namespace manywalk::kernel {

/// The t has n = 6, 14, 22... degrees of freedom, so its tails outlast most posteriors'. Returns
/// the Hastings term.
template <class Chain, class Count, class Real>
MANYWALK_INLINE Real propose_from_fit(Chain& chain, const Move& move, Count count,
                                      BlockProposal<Chain, Count>& block, const Four<Real>& u) {
  Chain::Team::once([&]() MANYWALK_LAMBDA {
    for_each(count, [&](int i) MANYWALK_LAMBDA {
      const Real residual = block.before(i) - block.centre(i) - block.correlated(i, i);
      block.noise(i) = residual * block.inverse_diagonal(i);
    });
  });
  const Real old_norm = block.squared_noise();
  block.draw_normals();
  Real product = u.a * u.b * u.c;
  const auto eights = chain.tuning[move.tuning + kExtraEights];
  for (int left = static_cast<int>(eights); left > 0; --left) {
    const Four<Real> more = chain.noise.four_uniforms();
    product *= more.a * more.b * (more.c * more.d);
  }
  const auto freedom = 6 + 8 * eights;
  const Real variance = Real(-freedom / 2) / log(product);
  const Real spread = sqrt(variance);
  Chain::Team::share(count, [&](int i) MANYWALK_LAMBDA {
    block.coordinate(i) = multiply_add(spread, block.correlated(i, i + 1), block.centre(i));
  });
  const Real new_norm = block.squared_noise();
  const Real ratio = (Real(freedom) + new_norm * variance) / (Real(freedom) + old_norm);
  return Real((freedom + static_cast<int>(count)) / 2) * log(ratio);
}

/// Replaces the point by a draw from the table's mixture, and returns the Hastings term. `scratch`
/// holds a copy of the point, and then `count` normals.
template <class Real, int kStride>
MANYWALK_RARE_CODE Real jump_between_modes(Rows<Real, kStride> point, Rows<Real, kStride> scratch,
                                           int count, const ScalarOf<Real>* table,
                                           Real chi_uniforms, Real selector) {
  const int size = kModeCentre + count + count * (count + 1) / 2;
  const auto* const first = table + 1;
  const auto* const end = first + static_cast<int>(table[0]) * size;
  const Real spread = sqrt(filled<Real>(-kJumpFreedom / 2.0) / log(chi_uniforms));
  for (const auto* mode = first; mode != end; mode += size) {
    const auto is_chosen = Real(mode[kChanceBefore]) < selector;
    const auto* factor = mode + kModeCentre + count;
    for (int row = 0; row < count; ++row) {
      Real sum(0);
      for (int column = 0; column <= row; ++column)
        add_product(sum, Real(*factor++), scratch[count + column]);
      point[row] = select(is_chosen, Real(mode[kModeCentre + row]) + spread * sum, point[row]);
    }
  }
  Real log_hastings(0);
  for (int side = 0; side < 2; ++side) {
    const auto at = side == 0 ? point : scratch;
    Real log_density(0);
    for (const auto* mode = first; mode != end; mode += size) {
      const auto* factor = mode + kModeCentre + count;
      Real norm(kJumpFreedom);
      for (int row = 0; row < count; ++row) {
        Real rest = at[row] - Real(mode[kModeCentre + row]);
        for (int column = 0; column < row; ++column)
          add_product(rest, Real(-*factor++), scratch[count + column]);
        rest = rest * Real(1 / *factor++);
        scratch[count + row] = rest;
        norm += rest * rest;
      }
      const Real own =
          Real(mode[kLogPeak]) - filled<Real>((kJumpFreedom + count) / 2.0) * log(norm);
      const Real larger = select(own < log_density, log_density, own);
      log_density = mode == first ? own : larger + softplus(-abs(own - log_density));
    }
    log_hastings = log_density - log_hastings;
  }
  return log_hastings;
}

template <class Chain, class Count, class Real>
MANYWALK_INLINE Real propose_jump(Count count, BlockProposal<Chain, Count>& block,
                                  const ScalarOf<Real>* table, const Four<Real>& u) {
  block.draw_normals();
  Real& log_hastings = block.noise(count);
  Chain::Team::once([&]() MANYWALK_LAMBDA {
    log_hastings = jump_between_modes<Real, kRowStride>(block.point_rows(), block.scratch_rows(),
                                                        count, table, u.a * u.b, u.c);
  });
  return log_hastings;
}

/// Slots in registers have no address, so they are copied.
template <class Chain, int kCount, class Real>
MANYWALK_INLINE Real propose_jump(Fixed<kCount> count, BlockProposal<Chain, Fixed<kCount>>& block,
                                  const ScalarOf<Real>* table, const Four<Real>& u) {
  block.draw_normals();
  Real copies[3 * kCount];
  for_each(count, [&](int i) MANYWALK_LAMBDA {
    copies[i] = copies[kCount + i] = block.before(i);
    copies[2 * kCount + i] = block.noise(i);
  });
  const Real log_hastings =
      jump_between_modes<Real, 1>({copies}, {copies + kCount}, kCount, table, u.a * u.b, u.c);
  for_each(count, [&](int i) MANYWALK_LAMBDA { block.coordinate(i) = copies[i]; });
  return log_hastings;
}

template <class Chain, class Count, class Blanket>
MANYWALK_INLINE void independent_draw(Chain& chain, const Move& move, Count count, int scratch,
                                      Blanket blanket) {
  using Real = typename Chain::Real;
  BlockProposal block(chain, move, count, scratch);
  block.begin();
  const Four<Real> u = chain.noise.four_uniforms();
  const int table = static_cast<int>(chain.tuning[move.tuning + kJumpTable]);
  const Real log_hastings = table > 0 ? propose_jump(count, block, chain.whole_tuning + table, u)
                                      : propose_from_fit(chain, move, count, block, u);
  block.decide(blanket, log_hastings, log(u.d));
}

}  // namespace manywalk::kernel
