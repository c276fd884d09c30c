// PTX floating-point operations and conversions.
#pragma once
#include "ops_integer.h"

#define AS(type, value) __builtin_bit_cast(type, value)

namespace cudasim {

enum Rounding { kNearest, kDownward, kUpward, kTowardZero };  // numbered as in MXCSR

template <class T>
CUDASIM_INLINE void pin(T& value) {
  asm volatile("" : "+m"(value));
}

// Evaluates f(operands...) under a directed rounding mode.
template <class F, class... T>
CUDASIM_INLINE auto rounded(Rounding mode, F f, T... operands) {
  constexpr u32 kDefaultControl = 0x1f80;
  __builtin_ia32_ldmxcsr(kDefaultControl | mode << 13);
  (pin(operands), ...);
  auto result = f(operands...);
  pin(result);
  __builtin_ia32_ldmxcsr(kDefaultControl);
  return result;
}

// Subnormals to zero. Written as a rare branch to keep it off the dependency chain.
CUDASIM_INLINE f32 flush(f32 x) {
  if (__builtin_expect(__builtin_fabsf(x) < __FLT_MIN__, 0)) return __builtin_copysignf(0, x);
  return x;
}
CUDASIM_INLINE f64 flush(f64 x) {
  return __builtin_fabs(x) < __DBL_MIN__ ? __builtin_copysign(0, x) : x;
}

template <class T>
CUDASIM_INLINE T clamp_to_unit(T x) {
  return x > 0 ? (x < 1 ? x : 1) : 0;
}

// A NaN loses against a number, and -0 is less than +0.
template <class T>
CUDASIM_INLINE T minimum(T a, T b) {
  return a < b || b != b || (a == b && __builtin_signbit(a)) ? a : b;
}
template <class T>
CUDASIM_INLINE T maximum(T a, T b) {
  return a > b || b != b || (a == b && !__builtin_signbit(a)) ? a : b;
}

// div.approx multiplies by a reciprocal, which is zero for divisors above 2^126.
CUDASIM_INLINE f32 divide_approx(f32 a, f32 b) {
  return __builtin_fabsf(b) > 0x1p126f ? a * __builtin_copysignf(0, b) : a / b;
}

// rcp.approx.ftz.f64 and rsqrt.approx.ftz.f64 read and write only the upper word.
CUDASIM_INLINE f64 upper_word(f64 x) {
  return AS(f64, x != x ? 0x7fffffffull << 32 : AS(u64, x) & ~0ull << 32);
}

// `x` is already integral.
template <class To, class From>
CUDASIM_INLINE To to_integer(From x) {
  if (x != x) return sizeof(From) == 8 || sizeof(To) == 8 ? To(1ull << (kBits<To> - 1)) : 0;
  return x <= (From)kMin<To> ? kMin<To> : x >= (From)kMax<To> ? kMax<To> : To(x);
}

// 16-bit formats, by their number of stored mantissa bits: 10 is f16, 7 is bf16.
template <int Mantissa>
struct Half {
  static constexpr int kBias = (1 << (14 - Mantissa)) - 1;
  static constexpr u32 kInfinity = 0x7fff >> Mantissa << Mantissa;

  static f32 widen(u16 bits) {
    const u32 magnitude = bits & 0x7fff, exponent = magnitude >> Mantissa;
    const u32 fraction = magnitude & ((1 << Mantissa) - 1);
    const f32 value =
        magnitude > kInfinity    ? __builtin_nanf("")
        : magnitude == kInfinity ? __builtin_inff()
        : exponent ? __builtin_ldexpf(fraction | 1 << Mantissa, (s32)exponent - kBias - Mantissa)
                   : __builtin_ldexpf(fraction, 1 - kBias - Mantissa);
    return bits >> 15 ? -value : value;
  }

  static u16 narrow(f64 x, Rounding mode) {
    if (x != x) return 0x7fff;
    const u32 sign = __builtin_signbit(x) ? 0x8000 : 0;
    if (x == 0 || __builtin_isinf(x)) return sign | (x == 0 ? 0 : kInfinity);
    const bool away = mode == (sign ? kDownward : kUpward);
    int exponent = __builtin_ilogb(x);
    if (exponent < 1 - kBias) exponent = 1 - kBias;
    const f64 scaled = __builtin_ldexp(__builtin_fabs(x), Mantissa - exponent);
    const u32 digits = mode == kNearest ? __builtin_rint(scaled)
                       : away           ? __builtin_ceil(scaled)
                                        : __builtin_floor(scaled);
    const u32 magnitude = ((exponent + kBias - 1) << Mantissa) + digits;
    if (magnitude < kInfinity) return sign | magnitude;
    return sign | (mode == kNearest || away ? kInfinity : kInfinity - 1);
  }
};

}  // namespace cudasim
