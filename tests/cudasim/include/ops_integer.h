// PTX integer and bit operations that have no one-line C++ equivalent.
#pragma once
#include "ops_memory.h"

namespace cudasim {

template <class T>
constexpr u32 kBits = 8 * sizeof(T);
template <class T>
constexpr bool kSigned = T(-1) < T(0);
template <class T>
constexpr T kMax = T(~0ull >> (64 - kBits<T> + kSigned<T>));
template <class T>
constexpr T kMin = kSigned<T> ? T(~kMax<T>) : T(0);

template <class T>
CUDASIM_INLINE T saturate(s128 x) {
  return x < kMin<T> ? kMin<T> : x > kMax<T> ? kMax<T> : T(x);
}

// Division by zero does not trap on a GPU; its result is unspecified.
template <class T>
CUDASIM_INLINE T divide(T a, T b) {
  return b == 0 ? T(-1) : kSigned<T> && b == T(-1) ? T(0 - a) : T(a / b);
}
template <class T>
CUDASIM_INLINE T remainder_of(T a, T b) {
  return b == 0 ? T(-1) : kSigned<T> && b == T(-1) ? T(0) : T(a % b);
}

template <class T>
CUDASIM_INLINE T shift_left(T a, u32 n) {
  return n < kBits<T> ? T(a << n) : 0;
}
template <class T>
CUDASIM_INLINE T shift_right(T a, u32 n) {
  return n < kBits<T> ? T(a >> n) : a < 0 ? T(-1) : T(0);
}

template <class T>
CUDASIM_INLINE T add_with_carry(T a, T b, bool in, bool& out) {
  const u128 sum = (u128)a + b + in;
  out = sum >> kBits<T>;
  return T(sum);
}
template <class T>
CUDASIM_INLINE T subtract_with_borrow(T a, T b, bool in, bool& out) {
  out = (u128)b + in > a;
  return a - b - in;
}

template <class T>
CUDASIM_INLINE u32 leading_zeros(T a) {
  return a ? __builtin_clzll(a) - (64 - kBits<T>) : kBits<T>;
}

template <class T>
CUDASIM_INLINE u32 find_top_bit(T a, bool as_shift) {
  const u64 x = a < 0 ? ~(s64)a : (u64)a;
  if (!x) return ~0u;
  const u32 position = 63 - __builtin_clzll(x);
  return as_shift ? kBits<T> - 1 - position : position;
}

template <class T>
static T reverse_bits(T a) {
  u64 x = __builtin_bswap64(a);
  x = (x & 0x0f0f0f0f0f0f0f0f) << 4 | (x >> 4 & 0x0f0f0f0f0f0f0f0f);
  x = (x & 0x3333333333333333) << 2 | (x >> 2 & 0x3333333333333333);
  x = (x & 0x5555555555555555) << 1 | (x >> 1 & 0x5555555555555555);
  return T(x >> (64 - kBits<T>));
}

CUDASIM_INLINE u64 low_bits(u32 count) { return count < 64 ? (1ull << count) - 1 : ~0ull; }

template <class T>
CUDASIM_INLINE T extract_field(T a, u32 position, u32 length) {
  position &= 255, length &= 255;
  const u64 field = (u64)shift_right(a, position), mask = low_bits(length);
  const bool negative = kSigned<T> && length && (field >> (length < 64 ? length - 1 : 63) & 1);
  return T(negative ? field | ~mask : field & mask);
}

template <class T>
CUDASIM_INLINE T insert_field(T field, T into, u32 position, u32 length) {
  const T mask = shift_left(T(low_bits(length & 255)), position & 255);
  return (into & ~mask) | (shift_left(field, position & 255) & mask);
}

CUDASIM_INLINE u32 permute_bytes(u32 a, u32 b, u32 selectors) {
  const u64 bytes = (u64)b << 32 | a;
  u32 result = 0;
  for (int i = 0; i < 4; ++i, selectors >>= 4) {
    const s8 byte = s8(bytes >> 8 * (selectors & 7));
    result |= (u32)(u8)(selectors & 8 ? byte >> 7 : byte) << 8 * i;
  }
  return result;
}

// fns: the position of the n-th set bit, counting from `base` in the direction of n's sign.
static inline u32 find_nth_bit(u32 mask, u32 base, s32 n) {
  if (n == 0) return base < 32 && (mask >> base & 1) ? base : ~0u;
  const s32 step = n > 0 ? 1 : -1;
  for (u32 position = base; position < 32; position += step)
    if ((mask >> position & 1) && (n -= step) == 0) return position;
  return ~0u;
}

enum ShuffleMode { kUp, kDown, kButterfly, kIndexed };

static inline u32 shuffle(Grid& grid, Thread& thread, ShuffleMode mode, u32 value, u32 b, u32 c,
                          u32 mask, bool& in_range, u32 line) {
  const s32 lane = thread.index % 32, operand = b & 31, segment = c >> 8 & 31;
  const s32 limit = (lane & segment) | (c & 31 & ~segment);
  const s32 source = mode == kUp          ? lane - operand
                     : mode == kDown      ? lane + operand
                     : mode == kButterfly ? lane ^ operand
                                          : (lane & segment) | (operand & ~segment);
  in_range = mode == kUp ? source >= limit : source <= limit;
  return (u32)grid.services->warp(kShuffle, mask, value, in_range ? source : lane, line);
}

}  // namespace cudasim
