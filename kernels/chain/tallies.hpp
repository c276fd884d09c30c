// Streaming moments. The chain loop keeps short sums about a recent draw, in the sampler's
// precision; every batch they are merged into tallies, which are doubles and so do not drift.
#pragma once

#include "kernels/chain/memory.hpp"

namespace manywalk::kernel {

/// One tally of all the chains of a lane type.
template <class Real>
struct Tally {
  double lanes[LaneTraits<Real>::kWidth];

  MANYWALK_INLINE void set(const Real& value) {
    for (int i = 0; i < LaneTraits<Real>::kWidth; ++i) lanes[i] = lane_of(value, i);
  }
  MANYWALK_INLINE void add(const Real& value) {
    for (int i = 0; i < LaneTraits<Real>::kWidth; ++i) lanes[i] += lane_of(value, i);
  }
  [[nodiscard]] MANYWALK_INLINE Real get() const {
    Real value(0);
    for (int i = 0; i < LaneTraits<Real>::kWidth; ++i) {
      set_lane(value, i, static_cast<ScalarOf<Real>>(lanes[i]));
    }
    return value;
  }
};

template <class Real>
struct ShiftedSums {
  Real shift;
  Real sum;
  Real squares;
};

/// Feeds a finished batch to level 0, and the mean of each pair of batches to the level above.
template <class Real>
MANYWALK_INLINE void close_batch(Rows<Tally<Real>> tallies, int levels, Index batch, Index number) {
  constexpr int kWidth = LaneTraits<Real>::kWidth;
  Tally<Real> value = tallies[kOpenBatch];
  const double per_draw = 1 / static_cast<double>(batch);
  for (int i = 0; i < kWidth; ++i) value.lanes[i] *= per_draw;
  tallies[kOpenBatch] = {};
  for (int level = 0; level < levels; ++level, number /= 2) {
    const int row = kFirstLevel + kTalliesPerLevel * level;
    const double weight = 1 / static_cast<double>(number);
    double* __restrict mean = tallies[row + kBatchMean].lanes;
    double* __restrict squares = tallies[row + kBatchSquares].lanes;
    for (int i = 0; i < kWidth; ++i) {
      const double deviation = value.lanes[i] - mean[i];
      mean[i] += deviation * weight;
      squares[i] += deviation * (value.lanes[i] - mean[i]);
    }
    Tally<Real>& unpaired = tallies[row + kUnpaired];
    if (number % 2 != 0) {
      unpaired = value;
      return;
    }
    for (int i = 0; i < kWidth; ++i) value.lanes[i] = (value.lanes[i] + unpaired.lanes[i]) / 2;
  }
}

/// Chan's merge of `fresh` draws into the moments of `earlier` ones. Rows start at the monitor's.
template <class Real>
MANYWALK_SHARED_CODE void merge_sums(Rows<Tally<Real>> tallies, ShiftedSums<Real> sums,
                                     double fresh, double earlier, int levels, Index batch,
                                     Index finished_batches) {
  constexpr int kWidth = LaneTraits<Real>::kWidth;
  Tally<Real> shift;
  Tally<Real> sum;
  Tally<Real> fresh_squares;
  shift.set(sums.shift);
  sum.set(sums.sum);
  fresh_squares.set(sums.squares);
  const double per_draw = 1 / fresh;
  const double share = fresh / (fresh + earlier);
  double* __restrict mean = tallies[kMean].lanes;
  double* __restrict squares = tallies[kSquares].lanes;
  for (int i = 0; i < kWidth; ++i) {
    const double offset = sum.lanes[i] * per_draw;
    const double gap = shift.lanes[i] - mean[i] + offset;
    mean[i] += gap * share;
    squares[i] += fresh_squares.lanes[i] - sum.lanes[i] * offset + gap * (gap * earlier * share);
  }
  if (levels == 0) return;
  double* __restrict open = tallies[kOpenBatch].lanes;
  for (int i = 0; i < kWidth; ++i) open[i] += shift.lanes[i] * fresh + sum.lanes[i];
  if (finished_batches > 0) close_batch(tallies, levels, batch, finished_batches);
}

}  // namespace manywalk::kernel
