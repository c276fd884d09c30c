// A chain's slots: left in memory for a large model, or copied into registers for a small one.
#pragma once

#include "kernels/chain/launch.hpp"
#include "kernels/chain/team.hpp"
#include "kernels/math/operations.hpp"

namespace manywalk::kernel {

template <class Real>
MANYWALK_INLINE ScalarOf<Real> lane_of(const Real& value, [[maybe_unused]] int lane) {
  if constexpr (LaneTraits<Real>::kWidth == 1) {
    return value;
  } else {
    return value.lane(lane);
  }
}

template <class Real>
MANYWALK_INLINE void set_lane(Real& target, [[maybe_unused]] int lane, ScalarOf<Real> value) {
  if constexpr (LaneTraits<Real>::kWidth == 1) {
    target = value;
  } else {
    target.set_lane(lane, value);
  }
}

/// Where each thread has a chain, a warp's values of one row are adjacent.
#ifdef __CUDACC_RTC__
inline constexpr int kRowStride = MANYWALK_TEAM == 1 ? kWarpLanes : 1;
#else
inline constexpr int kRowStride = 1;
#endif

template <class T, int kStride = kRowStride>
struct Rows {
  T* first;

  MANYWALK_INLINE T& operator[](int row) const { return first[row_offset(row, kStride)]; }
  [[nodiscard]] MANYWALK_INLINE Rows from(int row) const { return {&(*this)[row]}; }
};

template <class Real>
struct SlotsInMemory : Rows<Real> {
  MANYWALK_INLINE explicit SlotsInMemory(const Rows<Real>& rows) : Rows<Real>(rows) {}
  MANYWALK_INLINE void save(const Rows<Real>& /*rows*/) const {}
};

template <class Real, int kLasting, int kSlots>
struct SlotsInRegisters {
  Real slots[kSlots];

  MANYWALK_INLINE explicit SlotsInRegisters(const Rows<Real>& rows) {
    for_each(Fixed<kLasting>{}, [&](int slot) MANYWALK_LAMBDA { slots[slot] = rows[slot]; });
  }
  MANYWALK_INLINE void save(const Rows<Real>& rows) const {
    for_each(Fixed<kLasting>{}, [&](int slot) MANYWALK_LAMBDA { rows[slot] = slots[slot]; });
  }
  MANYWALK_INLINE Real& operator[](int slot) { return slots[slot]; }
};

/// Each lane's own choice among `count` slots, numbered from 1. Any other index gives NaN.
template <class Real>
MANYWALK_SHARED_CODE Real gather(Rows<Real> memory, Real index, const int* slots, int count) {
  Real result = filled<Real>(not_a_number());
  if (LaneTraits<Real>::kWidth > 1 && count <= 8) {
    for (int i = 0; i < count; ++i) {
      result = select(index == filled<Real>(i + 1), memory[slots[i]], result);
    }
    return result;
  }
  for (int lane = 0; lane < LaneTraits<Real>::kWidth; ++lane) {
    const ScalarOf<Real> position = lane_of(index, lane);
    if (position >= 1 && position <= static_cast<ScalarOf<Real>>(count) &&
        position == floor(position)) {
      set_lane(result, lane, lane_of(memory[slots[static_cast<int>(position) - 1]], lane));
    }
  }
  return result;
}

}  // namespace manywalk::kernel
