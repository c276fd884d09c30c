// The operations of generated code that are the same for every lane type. Include a lane first.
#pragma once

#include "kernels/math/stirling.hpp"

namespace manywalk::kernel {

template <class Real>
MANYWALK_INLINE Real filled(double value) {
  return Real(static_cast<ScalarOf<Real>>(value));
}

template <class Real>
MANYWALK_INLINE void add_product(Real& total, const Real& a, const Real& b) {
  total = multiply_add(a, b, total);
}

template <class Real>
MANYWALK_INLINE Real ilogit(const Real& x) {
  return Real(1) / (Real(1) + exp(-x));
}

template <class Real>
MANYWALK_INLINE Real maximum(const Real& a, const Real& b) {
  return select(b > a || b != b, b, a);
}

template <class Real>
MANYWALK_INLINE Real minimum(const Real& a, const Real& b) {
  return select(b < a || b != b, b, a);
}

/// x^exponent for exponent >= 1, by squaring.
template <class Real>
MANYWALK_INLINE Real whole_power(Real x, int exponent) {
  for (; exponent % 2 == 0; exponent /= 2) x = x * x;
  Real result = x;
  while ((exponent /= 2) > 0) {
    x = x * x;
    if (exponent % 2 != 0) result = result * x;
  }
  return result;
}

/// BUGS multiplication: zero times anything, even an infinity, is zero.
template <class Real>
MANYWALK_INLINE Real zero_times(const Real& a, const Real& b) {
  return select(a == Real(0) || b == Real(0), Real(0), a * b);
}

/// The log of an indicator: 0 where the condition holds, and minus infinity elsewhere.
template <class Real, class Mask>
MANYWALK_INLINE Real log_indicator(const Mask& condition) {
  return select(condition, Real(0), filled<Real>(-infinity()));
}

/// A log density that is NaN, as invalid parameters make it, counts as that of an impossible state.
template <class Real>
MANYWALK_INLINE Real or_impossible(const Real& log_density) {
  return select(log_density == log_density, log_density, filled<Real>(-infinity()));
}

/// A log of a sum of exponentials, built up a term at a time with one exp each and one log in all.
template <class Real>
class LogSumExp {
 public:
  MANYWALK_INLINE explicit LogSumExp(const Real& first) : largest_(or_impossible(first)), sum_(1) {}

  MANYWALK_INLINE void add(const Real& term) {
    const auto larger = term > largest_;
    const Real ratio = exp_of_negative(or_impossible(-abs(term - largest_)));
    sum_ = select(larger, multiply_add(sum_, ratio, Real(1)), sum_ + ratio);
    largest_ = select(larger, term, largest_);
  }

  [[nodiscard]] MANYWALK_INLINE Real largest() const { return largest_; }
  [[nodiscard]] MANYWALK_INLINE Real scaled_sum() const { return sum_; }
  [[nodiscard]] MANYWALK_INLINE Real value() const { return largest_ + log(sum_); }

 private:
  Real largest_;
  Real sum_;
};

/// A sum of logarithms as the one logarithm of a product. It takes at most 64 softplus terms, whose
/// factors are at most 2; any other factor has its power of two moved out, so none can overflow.
template <class Real>
class SumOfLogs {
 public:
  MANYWALK_INLINE void add(const Real& term) { plain_ += term; }

  MANYWALK_INLINE void add_log(const Real& x) {
    Real exponent;
    product_ = split_exponent(product_ * x, exponent);
    twos_ += exponent;
  }

  MANYWALK_INLINE void add_softplus(const Real& x) {
    plain_ += select(x > Real(0), x, Real(0));
    product_ = multiply_add(product_, exp_of_negative(-abs(x)), product_);
  }

  MANYWALK_INLINE void add(const LogSumExp<Real>& term) {
    plain_ += term.largest();
    add_log(term.scaled_sum());
  }

  [[nodiscard]] MANYWALK_INLINE Real value() const {
    return plain_ + multiply_add(twos_, filled<Real>(kLogTwo), log(product_));
  }

 private:
  Real plain_ = Real(0);
  Real twos_ = Real(0);
  Real product_ = Real(1);
};

/// The same for terms log(1 + y). While the product is near 1, its distance from 1 has the digits.
template <class Real>
class SumOfLog1p {
 public:
  MANYWALK_INLINE void add(const Real& term) { plain_ += term; }

  MANYWALK_INLINE void add_log1p(const Real& y) {
    const Real factor = Real(1) + y;
    distance_ = multiply_add(distance_, factor, y);
    far_.add_log(factor);
  }

  [[nodiscard]] MANYWALK_INLINE Real value() const {
    return plain_ + select(abs(distance_) < Real(0.5), log1p(distance_), far_.value());
  }

 private:
  Real plain_ = Real(0);
  Real distance_ = Real(0);
  SumOfLogs<Real> far_;
};

}  // namespace manywalk::kernel
