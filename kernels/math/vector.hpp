// Elementary functions of packs, good to a few units in the last place. Zero, infinity, NaN and
// subnormal numbers behave as in libm. Polynomials are Chebyshev fits on the stated ranges.
#pragma once

#include "kernels/lanes/pack.hpp"

namespace manywalk::kernel {

/// first + x (second + x (...)).
template <class Real, class... Rest>
MANYWALK_INLINE Real polynomial([[maybe_unused]] const Real& x, double first, Rest... rest) {
  if constexpr (sizeof...(Rest) == 0) {
    return Real(first);
  } else {
    return multiply_add(polynomial(x, rest...), x, Real(first));
  }
}

/// log((1 + s) / (1 - s)) for |s| <= 1/5.
template <class T, int... I>
MANYWALK_INLINE Pack<T, I...> twice_atanh(const Pack<T, I...>& s) {
  if constexpr (sizeof(T) == sizeof(float)) {
    return s * polynomial(s * s, 2, 0.6666671373620136, 0.3997891010792232, 0.2995919673416483);
  } else {
    return s * polynomial(s * s, 2, 0.6666666666666694, 0.39999999999335556, 0.2857142883604555,
                          0.22222182776674482, 0.18184610246294064, 0.15283703752403147,
                          0.1511848710872457);
  }
}

/// (exp(r) - 1) / r for |r| <= log(2) / 2.
template <class T, int... I>
MANYWALK_INLINE Pack<T, I...> expm1_ratio(const Pack<T, I...>& r) {
  if constexpr (sizeof(T) == sizeof(float)) {
    return polynomial(r, 1, 0.5, 0.166665768946066, 0.0416665544984137, 0.008363194882419041,
                      0.0013926203361634337);
  } else {
    return polynomial(r, 1, 0.5000000000000001, 0.16666666666666669, 0.04166666666662404,
                      0.008333333333330055, 0.0013888888917258759, 0.00019841269863088255,
                      2.4801521225986432e-05, 2.7557268406190795e-06, 2.7620121717381933e-07,
                      2.51004110820149e-08);
  }
}

template <class T, int... I>
MANYWALK_INLINE Pack<T, I...> sqrt(const Pack<T, I...>& x) {
  return Pack<T, I...>({}, native::sqrt(x.part[I])...);
}

template <class T, int... I>
MANYWALK_INLINE Pack<T, I...> floor(const Pack<T, I...>& x) {
  return Pack<T, I...>({}, native::floor(x.part[I])...);
}

template <class T, int... I>
MANYWALK_INLINE Pack<T, I...> abs(const Pack<T, I...>& x) {
  using native::bits_as;
  using Native = native::Vector<T>;
  const auto sign = bits_as<native::Counters>(-Native{});
  return Pack<T, I...>({}, bits_as<Native>(bits_as<native::Counters>(x.part[I]) & ~sign)...);
}

template <class T, int... I>
MANYWALK_INLINE Pack<T, I...> split_exponent(const Pack<T, I...>& x, Pack<T, I...>& exponent) {
  return Pack<T, I...>({}, native::split(x.part[I], exponent.part[I])...);
}

template <class T, int... I>
MANYWALK_INLINE Pack<T, I...> log(const Pack<T, I...>& x) {
  Pack<T, I...> exponent;
  const auto mantissa = split_exponent(x, exponent);
  return multiply_add(exponent, kLogTwo, twice_atanh((mantissa - 1) / (mantissa + 1)));
}

/// Beyond it, exp is 0 or infinity.
template <class T>
inline constexpr T kExpLimit = sizeof(T) == sizeof(float) ? 110 : 760;

/// exp(x), for an x that is known not to pass the upper limit.
template <class T, int... I>
MANYWALK_INLINE Pack<T, I...> exp_of_negative(const Pack<T, I...>& x) {
  constexpr bool kSingle = sizeof(T) == sizeof(float);
  constexpr double kRound = kSingle ? 0x1.8p23 : 0x1.8p52;
  constexpr double kLogTwoHigh = kSingle ? 0.693359375 : 6.93147180369123816490e-01;
  constexpr double kLogTwoLow = kSingle ? -2.12194440e-4 : 1.90821492927058770002e-10;
  const Pack<T, I...> clamped({}, native::at_least(x.part[I], -kExpLimit<T>)...);
  const auto twos = multiply_add(clamped, 1 / kLogTwo, kRound) - kRound;
  const auto r = multiply_add(twos, -kLogTwoLow, multiply_add(twos, -kLogTwoHigh, clamped));
  const auto rest = multiply_add(r, expm1_ratio(r), 1);
  return Pack<T, I...>({}, native::scale(rest.part[I], twos.part[I])...);
}

template <class T, int... I>
MANYWALK_INLINE Pack<T, I...> exp(const Pack<T, I...>& x) {
  return exp_of_negative(Pack<T, I...>({}, native::at_most(x.part[I], kExpLimit<T>)...));
}

template <class T, int... I>
MANYWALK_INLINE Pack<T, I...> expm1(const Pack<T, I...>& x) {
  return select(abs(x) < kLogTwo / 2, x * expm1_ratio(x), exp(x) - 1);
}

template <class T, int... I>
MANYWALK_INLINE Pack<T, I...> log1p(const Pack<T, I...>& x) {
  const auto sum = x + 1;
  Pack<T, I...> exponent;
  const auto mantissa = split_exponent(sum, exponent);
  // Near zero, x itself holds the digits that 1 + x has lost.
  const auto excess = select(abs(x) < 0.25, x, mantissa - 1);
  return multiply_add(exponent, kLogTwo, twice_atanh(excess / (excess + 2)));
}

template <class T, int... I>
MANYWALK_INLINE Pack<T, I...> softplus(const Pack<T, I...>& x) {
  const auto small = exp_of_negative(-abs(x));
  const auto halved = small > 0.5;
  const auto ratio = select(halved, small - 1, small) / select(halved, small + 3, small + 2);
  const auto base = select(x > 0, x, 0);
  return select(halved, base + kLogTwo, base) + twice_atanh(ratio);
}

/// Stirling's series, after moving arguments under 8 up by 8. Near the zeros at 1 and 2 the error
/// is absolute: some 50 units in the last place of 1.
template <class T, int... I>
MANYWALK_INLINE Pack<T, I...> log_gamma(const Pack<T, I...>& x) {
  const auto low = x < 8;
  const auto ends = x * (x + 7);
  const auto rising = select(low, ends * (ends + 6) * ((ends + 10) * (ends + 12)), 1);
  const auto z = select(low, x + 8, x);
  const auto inverse = 1 / z;
  const auto series = polynomial(inverse * inverse, 1.0 / 12, -1.0 / 360, 1.0 / 1260, -1.0 / 1680,
                                 1.0 / 1188, -691.0 / 360360, 1.0 / 156);
  const auto value =
      multiply_add(z - 0.5, log(z) - 1, multiply_add(inverse, series, kLogRootTwoPi - 0.5));
  return select(x < 0, not_a_number(), value - log(rising));
}

/// Sine and cosine of an angle in turns, between -1/2 and 1/2, from those of half the angle.
template <class T, int... I>
MANYWALK_INLINE void sine_cosine(const Pack<T, I...>& turns, Pack<T, I...>& sine,
                                 Pack<T, I...>& cosine) {
  const auto square = turns * turns;
  Pack<T, I...> s;
  Pack<T, I...> c;
  if constexpr (sizeof(T) == sizeof(float)) {
    s = polynomial(square, 3.1415926400772034, -5.167710076668315, 2.550077386528912,
                   -0.5982904112834275, 0.07765591227601387);
    c = polynomial(square, 0.9999999530275123, -4.934792802489459, 4.058410790762598,
                   -1.331872972787485, 0.21968242357537815);
  } else {
    s = polynomial(square, 3.1415926535897927, -5.1677127800497855, 2.5501640398618677,
                   -0.599264528825224, 0.08214587881631043, -0.0073703643265304155,
                   0.0004659870158043378, -2.113362735205297e-05);
    c = polynomial(square, 1, -4.934802200544676, 4.058712126416497, -1.335262768843447,
                   0.23533063012953284, -0.025806888737002202, 0.0019295562724817132,
                   -0.00010456655338748738, 4.149564353942586e-06);
  }
  s *= turns;
  const auto twice = s + s;
  sine = twice * c;
  cosine = multiply_add(-twice, s, 1);
}

}  // namespace manywalk::kernel
