// What is left of a gamma or beta density once its large parts have cancelled on paper. With these
// a shape of 1e20 is as exact as one of 20. Include a lane first.
#pragma once

#include "kernels/lanes/scalar.hpp"

namespace manywalk::kernel {

/// a log a - a - log Gamma(a), which tends to log(a / 2 pi) / 2.
template <class Real>
MANYWALK_SHARED_CODE Real gamma_peak(const Real& a) {
  const Real logarithm = log(a);
  const Real inverse = Real(1) / a;
  const Real r = inverse * inverse;
  const Real series =
      Real(1.0 / 12) - r * (Real(1.0 / 360) -
                            r * (Real(1.0 / 1260) - r * (Real(1.0 / 1680) - r * Real(1.0 / 1188))));
  return select(a < Real(16), a * (logarithm - Real(1)) - log_gamma(a),
                Real(0.5) * logarithm - Real(kLogRootTwoPi) - inverse * series);
}

/// The derivative of that, log a - digamma(a), to eight digits. It only steers proposals.
template <class Real>
MANYWALK_SHARED_CODE Real gamma_peak_slope(const Real& a) {
  const auto is_low = a < Real(6);
  const Real z = select(is_low, a + Real(6), a);
  const Real inverse = Real(1) / z;
  const Real r = inverse * inverse;
  const Real series =
      Real(0.5) * inverse + r * (Real(1.0 / 12) - r * (Real(1.0 / 120) - r * Real(1.0 / 252)));
  // The six reciprocals 1 / a ... 1 / (a + 5), in pairs from both ends.
  const Real ends = a * (a + Real(5));
  const Real inner = (ends + Real(4)) * (ends + Real(6));
  const Real steps = (a + a + Real(5)) * (inner + ends * (ends + ends + Real(10))) / (ends * inner);
  return select(is_low, series + steps + log(a * inverse), series);
}

/// exp(w) - 1 - w, which is never negative.
template <class Real>
MANYWALK_INLINE Real exp_excess(const Real& w) {
  const Real series = Real(0.5) + w * (Real(1.0 / 6) + w * (Real(1.0 / 24) + w * Real(1.0 / 120)));
  const Real small(sizeof(ScalarOf<Real>) == sizeof(float) ? 0.1 : 1e-3);
  return select(abs(w) < small, w * w * series, expm1(w) - w);
}

template <class Real>
MANYWALK_INLINE Real logit(const Real& p) {
  return log(p / (Real(1) - p));
}

}  // namespace manywalk::kernel
