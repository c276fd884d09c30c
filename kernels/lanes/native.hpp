// One hardware vector, and the few operations for which compiler vector extensions have no
// operator. Builtins stand in for <immintrin.h>, which alone takes half a second to compile.
#pragma once

#include "kernels/portability.hpp"

#if defined(__AVX512F__) && defined(__AVX512DQ__)
#define MANYWALK_VECTOR_BYTES 64
#elif defined(__AVX2__) && defined(__FMA__)
#define MANYWALK_VECTOR_BYTES 32
#else
#define MANYWALK_VECTOR_BYTES 16
#endif

namespace manywalk::kernel::native {

template <class T>
struct VectorOf {
  using Type [[gnu::vector_size(MANYWALK_VECTOR_BYTES)]] = T;
};

template <class T>
using Vector = typename VectorOf<T>::Type;

template <class T>
inline constexpr int kLanes = MANYWALK_VECTOR_BYTES / sizeof(T);

using Floats = Vector<float>;
using Doubles = Vector<double>;
using Counters = Vector<Counter>;

template <class To, class From>
MANYWALK_INLINE To bits_as(From from) {
  return __builtin_bit_cast(To, from);
}

/// The 64-bit products of the low halves of the lanes.
MANYWALK_INLINE Counters multiply_low_words(Counters a, Counters b) {
  [[maybe_unused]] const auto x = bits_as<Vector<int>>(a);
  [[maybe_unused]] const auto y = bits_as<Vector<int>>(b);
#if MANYWALK_VECTOR_BYTES == 64 && defined(__clang__)
  return bits_as<Counters>(__builtin_ia32_pmuludq512(x, y));
#elif MANYWALK_VECTOR_BYTES == 64
  return bits_as<Counters>(__builtin_ia32_pmuludq512_mask(x, y, Vector<Index>{}, 0xff));
#elif MANYWALK_VECTOR_BYTES == 32
  return bits_as<Counters>(__builtin_ia32_pmuludq256(x, y));
#elif defined(__SSE2__)
  return bits_as<Counters>(__builtin_ia32_pmuludq128(x, y));
#else
  return (a & 0xffffffffU) * (b & 0xffffffffU);
#endif
}

/// a b + c, with one rounding where the hardware offers that.
#if MANYWALK_VECTOR_BYTES == 64
MANYWALK_INLINE Floats multiply_add(Floats a, Floats b, Floats c) {
  return __builtin_ia32_vfmaddps512_mask(a, b, c, -1, 4);
}
MANYWALK_INLINE Doubles multiply_add(Doubles a, Doubles b, Doubles c) {
  return __builtin_ia32_vfmaddpd512_mask(a, b, c, -1, 4);
}
#elif MANYWALK_VECTOR_BYTES == 32
MANYWALK_INLINE Floats multiply_add(Floats a, Floats b, Floats c) {
  return __builtin_ia32_vfmaddps256(a, b, c);
}
MANYWALK_INLINE Doubles multiply_add(Doubles a, Doubles b, Doubles c) {
  return __builtin_ia32_vfmaddpd256(a, b, c);
}
#else
template <class V>
MANYWALK_INLINE V multiply_add(V a, V b, V c) {
  return a * b + c;
}
#endif

// NaN passes through both. GCC does not see that each is one instruction.
#if MANYWALK_VECTOR_BYTES == 64 && !defined(__clang__)
MANYWALK_INLINE Floats at_most(Floats x, float limit) {
  return __builtin_ia32_minps512_mask(limit - Floats{}, x, x, -1, 4);
}
MANYWALK_INLINE Doubles at_most(Doubles x, double limit) {
  return __builtin_ia32_minpd512_mask(limit - Doubles{}, x, x, -1, 4);
}
MANYWALK_INLINE Floats at_least(Floats x, float limit) {
  return __builtin_ia32_maxps512_mask(limit - Floats{}, x, x, -1, 4);
}
MANYWALK_INLINE Doubles at_least(Doubles x, double limit) {
  return __builtin_ia32_maxpd512_mask(limit - Doubles{}, x, x, -1, 4);
}
#else
template <class V, class T>
MANYWALK_INLINE V at_most(V x, T limit) {
  return x > limit ? limit - V{} : x;
}
template <class V, class T>
MANYWALK_INLINE V at_least(V x, T limit) {
  return x < limit ? limit - V{} : x;
}
#endif

#if MANYWALK_VECTOR_BYTES == 64
inline constexpr int kCurrentRounding = 4;
inline constexpr int kRoundDown = 9;
// A mantissa in [3/4, 3/2), and NaN for a negative number.
inline constexpr int kCentredMantissa = 0b1011;

#ifdef __clang__
MANYWALK_INLINE Floats sqrt(Floats x) { return __builtin_ia32_sqrtps512(x, kCurrentRounding); }
MANYWALK_INLINE Doubles sqrt(Doubles x) { return __builtin_ia32_sqrtpd512(x, kCurrentRounding); }
#else
MANYWALK_INLINE Floats sqrt(Floats x) {
  return __builtin_ia32_sqrtps512_mask(x, x, -1, kCurrentRounding);
}
MANYWALK_INLINE Doubles sqrt(Doubles x) {
  return __builtin_ia32_sqrtpd512_mask(x, x, -1, kCurrentRounding);
}
#endif

MANYWALK_INLINE Floats floor(Floats x) {
  return __builtin_ia32_rndscaleps_mask(x, kRoundDown, x, -1, kCurrentRounding);
}
MANYWALK_INLINE Doubles floor(Doubles x) {
  return __builtin_ia32_rndscalepd_mask(x, kRoundDown, x, -1, kCurrentRounding);
}

/// x times 2^exponent, for a whole exponent.
MANYWALK_INLINE Floats scale(Floats x, Floats exponent) {
  return __builtin_ia32_scalefps512_mask(x, exponent, x, -1, kCurrentRounding);
}
MANYWALK_INLINE Doubles scale(Doubles x, Doubles exponent) {
  return __builtin_ia32_scalefpd512_mask(x, exponent, x, -1, kCurrentRounding);
}

/// Returns m in [3/4, 3/2) with x = m 2^exponent. Zero and infinity give an infinite exponent;
/// negative numbers and NaN give NaN in one of the two.
MANYWALK_INLINE Floats split(Floats x, Floats& exponent) {
  const Floats mantissa =
      __builtin_ia32_getmantps512_mask(x, kCentredMantissa, x, -1, kCurrentRounding);
  exponent = __builtin_ia32_getexpps512_mask(x, x, -1, kCurrentRounding);
  exponent = mantissa < 1 ? exponent + 1 : exponent;
  return mantissa;
}
MANYWALK_INLINE Doubles split(Doubles x, Doubles& exponent) {
  const Doubles mantissa =
      __builtin_ia32_getmantpd512_mask(x, kCentredMantissa, x, -1, kCurrentRounding);
  exponent = __builtin_ia32_getexppd512_mask(x, x, -1, kCurrentRounding);
  exponent = mantissa < 1 ? exponent + 1 : exponent;
  return mantissa;
}

#else

template <class V>
struct Format;

template <>
struct Format<Floats> {
  using Scalar = float;
  using Bits = Vector<Word>;
  static constexpr int kMantissaBits = 23;
  static constexpr int kBias = 127;
  static constexpr float kLeastNormal = 0x1p-126F;
  static constexpr float kWhole = 0x1p23F;  // from here on every number is whole
};

template <>
struct Format<Doubles> {
  using Scalar = double;
  using Bits = Counters;
  static constexpr int kMantissaBits = 52;
  static constexpr int kBias = 1023;
  static constexpr double kLeastNormal = 0x1p-1022;
  static constexpr double kWhole = 0x1p52;
};

#if MANYWALK_VECTOR_BYTES == 32
MANYWALK_INLINE Floats sqrt(Floats x) { return __builtin_ia32_sqrtps256(x); }
MANYWALK_INLINE Doubles sqrt(Doubles x) { return __builtin_ia32_sqrtpd256(x); }
MANYWALK_INLINE Floats floor(Floats x) { return __builtin_ia32_roundps256(x, 9); }
MANYWALK_INLINE Doubles floor(Doubles x) { return __builtin_ia32_roundpd256(x, 9); }
#else
MANYWALK_INLINE Floats sqrt(Floats x) {
  return Floats{__builtin_sqrtf(x[0]), __builtin_sqrtf(x[1]), __builtin_sqrtf(x[2]),
                __builtin_sqrtf(x[3])};
}
MANYWALK_INLINE Doubles sqrt(Doubles x) {
  return Doubles{__builtin_sqrt(x[0]), __builtin_sqrt(x[1])};
}

template <class V>
MANYWALK_INLINE V floor(V x) {
  const V whole = V{} + Format<V>::kWhole;
  const V offset = x < 0 ? -whole : whole;
  const V nearest = (x + offset) - offset;
  const V below = nearest > x ? nearest - 1 : nearest;
  return ((x > -whole) & (x < whole)) ? below : x;
}
#endif

template <class V>
MANYWALK_INLINE V power_of_two(V exponent) {
  using F = Format<V>;
  return bits_as<V>(bits_as<typename F::Bits>(exponent + (F::kWhole + F::kBias))
                    << F::kMantissaBits);
}

// Two factors, so that results near overflow and subnormal ones are right.
template <class V>
MANYWALK_INLINE V scale(V x, V exponent) {
  using F = Format<V>;
  constexpr typename F::Scalar kRound = F::kWhole * 3 / 2;
  const V half = multiply_add(exponent, V{} + 0.5F, V{} + kRound) - kRound;
  return x * power_of_two(half) * power_of_two(exponent - half);
}

template <class V>
MANYWALK_INLINE V split(V x, V& exponent) {
  using F = Format<V>;
  using Bits = typename F::Bits;
  using Scalar = typename F::Scalar;
  const V one = V{} + 1;
  const V huge = V{} + static_cast<Scalar>(infinity());
  const auto subnormal = x < F::kLeastNormal;
  const Bits bits = bits_as<Bits>(subnormal ? x * F::kWhole : x);
  const Bits offset = bits_as<Bits>(one) - bits_as<Bits>(one * 3 / 4);
  const Bits biased = (bits + offset) >> F::kMantissaBits;
  const V found = bits_as<V>(biased | bits_as<Bits>(one * F::kWhole)) - (F::kWhole + F::kBias);
  exponent = subnormal ? found - F::kMantissaBits : found;
  exponent = x < huge ? exponent : x;
  exponent = x > 0 ? exponent : (x == 0 ? -huge : huge - huge);
  return bits_as<V>(bits - (biased << F::kMantissaBits) + bits_as<Bits>(one));
}

#endif

}  // namespace manywalk::kernel::native
