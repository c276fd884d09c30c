// The distribution and quantile functions of densities.hpp, from Boost.Math.
#include <boost/math/special_functions/beta.hpp>
#include <boost/math/special_functions/erf.hpp>
#include <boost/math/special_functions/gamma.hpp>
#include <numbers>
#include <numeric>

#include "host/graph/library/densities.hpp"
#include "host/support/boost_policy.hpp"

namespace manywalk::graph {
namespace {

namespace math = boost::math;

TailAreas flipped(const TailAreas& areas) { return {areas.upper, areas.lower}; }

/// The areas of a symmetric distribution, from that of the tail beyond |z|.
TailAreas symmetric(double z, double tail) {
  return z < 0 ? TailAreas{tail, 1 - tail} : TailAreas{1 - tail, tail};
}

TailAreas normal_areas(double z) {
  return symmetric(z, std::erfc(std::abs(z) / std::numbers::sqrt2) / 2);
}

TailAreas hazard_areas(double hazard) { return {-std::expm1(-hazard), std::exp(-hazard)}; }

TailAreas gamma_areas(double shape, double x) {
  if (x == kInfinity) return {1, 0};
  if (x == 0) return {0, 1};
  return {math::gamma_p(shape, x, Quiet{}), math::gamma_q(shape, x, Quiet{})};
}

TailAreas beta_areas(double a, double b, double x, double y) {
  if (x > y) return flipped(beta_areas(b, a, y, x));
  return {math::ibeta(a, b, x, Quiet{}), math::ibetac(a, b, x, Quiet{})};
}

TailAreas summed_areas(Distribution distribution, double x, Numbers a) {
  TailAreas areas{0, 0};
  const Range support = support_at(distribution, a);
  const double weights = std::accumulate(a.begin(), a.end(), 0.0);
  for (std::size_t i = 0; as_double(i) < support.values(); ++i) {
    const double k = support.low + as_double(i);
    (k <= x ? areas.lower : areas.upper) += distribution == Distribution::categorical
                                                ? a[i] / weights
                                                : std::exp(log_density(distribution, k, a));
  }
  return areas;
}

TailAreas inner_areas(Distribution distribution, double x, Numbers a) {
  using enum Distribution;
  switch (distribution) {
    case normal: return normal_areas((x - a[0]) * std::sqrt(a[1]));
    case uniform: return {(x - a[0]) / (a[1] - a[0]), (a[1] - x) / (a[1] - a[0])};
    case gamma: return gamma_areas(a[0], a[1] * x);
    case beta: return beta_areas(a[0], a[1], x, 1 - x);
    case student_t: {
      const double odds = a[1] * square(x - a[0]) / a[2];
      return symmetric(x - a[0],
                       beta_areas(a[2] / 2, 0.5, 1 / (1 + odds), 1 / (1 + 1 / odds)).lower / 2);
    }
    case exponential: return hazard_areas(a[0] * x);
    case weibull: return hazard_areas(a[1] * std::pow(x, a[0]));
    case log_normal: return normal_areas((std::log(x) - a[0]) * std::sqrt(a[1]));
    case pareto: return hazard_areas(a[0] * std::log(x / a[1]));
    case laplace: return symmetric(x - a[0], std::exp(-a[1] * std::abs(x - a[0])) / 2);
    case chi_squared: return gamma_areas(a[0] / 2, x / 2);
    case logistic: return symmetric(x - a[0], 1 / (1 + std::exp(a[1] * std::abs(x - a[0]))));
    case generalized_gamma: return gamma_areas(a[0], std::pow(a[1] * x, a[2]));
    case fisher_f:
      return beta_areas(a[0] / 2, a[1] / 2, a[0] * x / (a[0] * x + a[1]), a[1] / (a[0] * x + a[1]));
    case binomial: return beta_areas(a[1] - x, x + 1, 1 - a[0], a[0]);
    case poisson: return flipped(gamma_areas(x + 1, a[0]));
    case negative_binomial:
      return a[1] == 0 ? TailAreas{1, 0} : beta_areas(a[1], x + 1, a[0], 1 - a[0]);
    case flat: return {kNaN, kNaN};
    default: return summed_areas(distribution, x, a);
  }
}

double normal_quantile(const TailAreas& p) {
  const double tail = std::min(p.lower, p.upper);
  return std::copysign(std::numbers::sqrt2 * math::erfc_inv(2 * tail, Quiet{}), p.lower - p.upper);
}

double gamma_quantile(double shape, const TailAreas& p) {
  return p.lower < p.upper ? math::gamma_p_inv(shape, p.lower, Quiet{})
                           : math::gamma_q_inv(shape, p.upper, Quiet{});
}

/// x / (1 - x) at a Beta quantile x.
double beta_quantile_odds(double a, double b, const TailAreas& p) {
  if (p.lower > p.upper) return 1 / beta_quantile_odds(b, a, flipped(p));
  double complement = 0;
  const double x = math::ibeta_inv(a, b, p.lower, &complement, Quiet{});
  return x / complement;
}

double whole_quantile(Distribution distribution, const TailAreas& p, Numbers a) {
  const auto reaches = [&](double x) {
    const TailAreas areas = tail_areas(distribution, x, a);
    return p.lower < p.upper ? areas.lower >= p.lower * (1 - 1e-12)
                             : areas.upper <= p.upper * (1 + 1e-12);
  };
  double below = support_at(distribution, a).low - 1;
  double stride = 1;
  while (stride < 1e15 && !reaches(below + stride)) {
    below += stride;
    stride *= 2;
  }
  while ((stride /= 2) >= 1) {
    if (!reaches(below + stride)) below += stride;
  }
  return below + 1;
}

double inner_quantile(Distribution distribution, const TailAreas& p, Numbers a) {
  using enum Distribution;
  const double hazard = p.lower < p.upper ? -std::log1p(-p.lower) : -std::log(p.upper);
  const double tails = 2 * std::min(p.lower, p.upper);
  const double side = p.lower < p.upper ? -1 : 1;
  switch (distribution) {
    case normal: return a[0] + normal_quantile(p) / std::sqrt(a[1]);
    case uniform: return a[0] * p.upper + a[1] * p.lower;
    case gamma: return gamma_quantile(a[0], p) / a[1];
    case beta: return 1 / (1 + 1 / beta_quantile_odds(a[0], a[1], p));
    case student_t:
      return a[0] +
             side * std::sqrt(a[2] / a[1] / beta_quantile_odds(a[2] / 2, 0.5, {tails, 1 - tails}));
    case exponential: return hazard / a[0];
    case weibull: return std::pow(hazard / a[1], 1 / a[0]);
    case log_normal: return std::exp(a[0] + normal_quantile(p) / std::sqrt(a[1]));
    case pareto: return a[1] * std::exp(hazard / a[0]);
    case laplace: return a[0] - side * std::log(tails) / a[1];
    case chi_squared: return 2 * gamma_quantile(a[0] / 2, p);
    case logistic: return a[0] + std::log(p.lower / p.upper) / a[1];
    case generalized_gamma: return std::pow(gamma_quantile(a[0], p), 1 / a[2]) / a[1];
    case fisher_f: return a[1] / a[0] * beta_quantile_odds(a[0] / 2, a[1] / 2, p);
    case flat: return kNaN;
    default: return whole_quantile(distribution, p, a);
  }
}

}  // namespace

TailAreas tail_areas(Distribution distribution, double x, Numbers parameters) {
  if (std::isnan(x) || !are_valid(distribution, parameters)) return {kNaN, kNaN};
  const Range support = support_at(distribution, parameters);
  if (support.whole) x = std::floor(x);
  if (x >= support.high) return {1, 0};
  if (x < support.low || x == -kInfinity) return {0, 1};
  return inner_areas(distribution, x, parameters);
}

double quantile(Distribution distribution, TailAreas areas, Numbers parameters) {
  if (!(areas.lower >= 0 && areas.upper >= 0) || !are_valid(distribution, parameters)) return kNaN;
  if (areas.lower == 0) return support_at(distribution, parameters).low;
  if (areas.upper == 0) return support_at(distribution, parameters).high;
  return inner_quantile(distribution, areas, parameters);
}

}  // namespace manywalk::graph
