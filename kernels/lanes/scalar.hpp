// The one-chain lane, float or double: a CUDA thread, or the reference back end. Math is libm's.
#pragma once

#include "kernels/portability.hpp"

namespace manywalk::kernel {

template <>
struct LaneTraits<float> {
  using Scalar = float;
  static constexpr int kWidth = 1;
};

template <>
struct LaneTraits<double> {
  using Scalar = double;
  static constexpr int kWidth = 1;
};

template <class T>
concept ScalarLane = LaneTraits<T>::kWidth == 1;

template <ScalarLane T>
MANYWALK_INLINE T select(bool condition, T if_true, ScalarOf<T> if_false) {
  return condition ? if_true : if_false;
}

template <ScalarLane T>
MANYWALK_INLINE T multiply_add(T a, T b, T c) {
  return a * b + c;
}

/// Applies a function of doubles to each lane.
template <class Function, ScalarLane T, class... More>
MANYWALK_INLINE T each_lane(Function function, T first, More... more) {
  return static_cast<T>(function(first, more...));
}

#define MANYWALK_FROM_LIBM(name, libm)                                     \
  MANYWALK_INLINE double name(double x) { return MANYWALK_LIBM(libm)(x); } \
  MANYWALK_INLINE float name(float x) { return MANYWALK_LIBM(libm##f)(x); }

#ifdef __CUDACC_RTC__
// The hardware's logarithm is one instruction in place of twenty. NVIDIA bounds its error by
// 2^-21.4 between 1/2 and 2, and by 3 units in the last place elsewhere.
MANYWALK_INLINE float log(float x) { return ::__logf(x); }
MANYWALK_INLINE double log(double x) { return ::log(x); }
#else
MANYWALK_FROM_LIBM(log, log)
#endif
MANYWALK_FROM_LIBM(log1p, log1p)
MANYWALK_FROM_LIBM(exp, exp)
MANYWALK_FROM_LIBM(expm1, expm1)
MANYWALK_FROM_LIBM(sqrt, sqrt)
MANYWALK_FROM_LIBM(abs, fabs)
MANYWALK_FROM_LIBM(floor, floor)

#undef MANYWALK_FROM_LIBM

template <ScalarLane T>
MANYWALK_INLINE T exp_of_negative(T x) {
  return exp(x);
}

/// Returns m near 1 with x = m 2^exponent. Whatever x is, log(m) + exponent log(2) is log(x).
template <ScalarLane T>
MANYWALK_INLINE T split_exponent(T x, T& exponent) {
  int twos = 0;
  T mantissa;
  if constexpr (sizeof(T) == sizeof(float)) {
    mantissa = MANYWALK_LIBM(frexpf)(x, &twos);
  } else {
    mantissa = MANYWALK_LIBM(frexp)(x, &twos);
  }
  exponent = static_cast<T>(twos);
  return x < 0 ? static_cast<T>(not_a_number()) : mantissa;
}

/// log Gamma(x) for x >= 0, and NaN below.
template <ScalarLane T>
MANYWALK_INLINE T log_gamma(T x) {
  if (x < 0) return static_cast<T>(not_a_number());
  if constexpr (sizeof(T) == sizeof(float)) {
    return MANYWALK_LIBM(lgammaf)(x);
  } else {
    return MANYWALK_LIBM(lgamma)(x);
  }
}

/// log(1 + exp(x)), without overflow.
template <ScalarLane T>
MANYWALK_INLINE T softplus(T x) {
  return (x > 0 ? x : T(0)) + log1p(exp(-abs(x)));
}

/// Sine and cosine of an angle given in turns, between -1/2 and 1/2.
template <ScalarLane T>
MANYWALK_INLINE void sine_cosine(T turns, T& sine, T& cosine) {
#ifdef __CUDACC_RTC__
  if constexpr (sizeof(T) == sizeof(float)) {
    ::__sincosf(static_cast<float>(2 * kPi) * turns, &sine, &cosine);
  } else {
    ::sincospi(2 * turns, &sine, &cosine);
  }
#else
  sine = static_cast<T>(__builtin_sin(2 * kPi * turns));
  cosine = static_cast<T>(__builtin_cos(2 * kPi * turns));
#endif
}

}  // namespace manywalk::kernel
