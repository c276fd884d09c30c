// The normal distribution function for every lane type: by libm for one chain, and for a pack from
// a Chebyshev fit, since probit models spend most of their time here.
#pragma once

#include "kernels/math/operations.hpp"
#include "kernels/math/special.hpp"

namespace manywalk::kernel::special {

/// exp(y^2 / 2) times the area beyond y, for y >= 0.
template <class Real>
MANYWALK_INLINE Real scaled_tail(const Real& y) {
  const Real inverse = 1 / (y + 4);
  const Real t = 1 - 8 * inverse;
  if constexpr (sizeof(ScalarOf<Real>) == sizeof(float)) {
    return inverse * polynomial(t, 0.7552851304157515, -0.6078963965890951, 0.38713739914843553,
                                -0.18652680596407173, 0.060396604828050586, -0.007511891967866995,
                                -0.0034798308762466882, 0.0015633370838803145,
                                0.0001335102422702405, -0.00015712155479473728,
                                -1.6733153708768409e-06);
  } else {
    return inverse *
           polynomial(t, 0.7552851304157515, -0.6078966419718931, 0.38713740074221653,
                      -0.1865218579595672, 0.0603965748907624, -0.007540188969137313,
                      -0.0034796923628903557, 0.0016308184878823643, 0.00013334425890372837,
                      -0.0002310951507876874, -1.9079074883936755e-06, 3.514564458582385e-05,
                      7.152737509308815e-07, -5.9229798276747605e-06, -6.2620687669596e-07,
                      1.0270948807114341e-06, 2.662327898883562e-07, -1.6231917680473566e-07,
                      -7.98985075256226e-08, 1.9608339140939514e-08, 1.6536044775506402e-08,
                      -1.2845818869925269e-09, -1.7737405043949108e-09);
  }
}

template <class Real>
MANYWALK_SHARED_CODE Real normal_area(const Real& x) {
  if constexpr (LaneTraits<Real>::kWidth == 1) {
    return each_lane(phi, x);
  } else {
    const Real tail = scaled_tail(abs(x)) * exp_of_negative(-0.5 * x * x);
    return select(x > 0, 1 - tail, tail);
  }
}

template <class Real>
MANYWALK_SHARED_CODE Real log_normal_area(const Real& x) {
  if constexpr (LaneTraits<Real>::kWidth == 1) {
    return each_lane(log_phi, x);
  } else {
    const Real scaled = scaled_tail(abs(x));
    const Real exponent = -0.5 * x * x;
    return select(x > 0, log1p(-scaled * exp_of_negative(exponent)), exponent + log(scaled));
  }
}

}  // namespace manywalk::kernel::special
