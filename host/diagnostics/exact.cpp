#include "host/diagnostics/exact.hpp"

#include <algorithm>
#include <boost/math/special_functions/beta.hpp>
#include <boost/math/special_functions/erf.hpp>
#include <numbers>

#include "host/support/boost_policy.hpp"
#include "host/support/numbers.hpp"

namespace manywalk::diagnostics {

namespace math = boost::math;

double normal_quantile(double p) { return -std::numbers::sqrt2 * math::erfc_inv(2 * p, Quiet{}); }

double f_upper_quantile(double d1, double d2, double tail) {
  double complement = 0;
  const double x = math::ibetac_inv(d1 / 2, d2 / 2, tail, &complement, Quiet{});
  return d2 / d1 * x / complement;
}

double student_two_tails(double t, double df) {
  if (!std::isfinite(t)) return std::isnan(t) ? kNaN : 0;
  return math::ibetac(0.5, df / 2, square(t) / (df + square(t)), Quiet{});
}

// The limiting series, with Stephens's correction for a finite sample.
double kolmogorov_tail(double distance, double count) {
  const double z = distance * (std::sqrt(count) + 0.12 + 0.11 / std::sqrt(count));
  if (z < 0.2) return 1;
  double sum = 0;
  for (int k = 100; k >= 1; --k) sum = std::exp(-2 * square(k * z)) - sum;
  return std::clamp(2 * sum, 0.0, 1.0);
}

double Beta::cdf(double x) const {
  return std::isnan(x) ? x : math::ibeta(a, b, std::clamp(x, 0.0, 1.0), Quiet{});
}

double Beta::quantile(double p) const {
  return math::ibeta_inv(a, b, std::clamp(p, 0.0, 1.0), Quiet{});
}

std::pair<double, double> Beta::shortest_interval(double mass) const {
  const auto from = [&](double below) {
    return std::pair(quantile(below), quantile(below + mass));
  };
  if (a <= 1 || b <= 1) return from(a <= b ? 0 : 1 - mass);
  // The density is the same at both ends.
  double low = 0;
  double high = 1 - mass;
  for (int round = 0; round < 60; ++round) {
    const auto [left, right] = from((low + high) / 2);
    const double rise =
        (a - 1) * std::log(right / left) + (b - 1) * std::log((1 - right) / (1 - left));
    (rise > 0 ? low : high) = (low + high) / 2;
  }
  return from((low + high) / 2);
}

}  // namespace manywalk::diagnostics
