// Functions too rare or too branchy to vectorise. They take doubles, and run lane by lane.
// Distribution functions return logarithms, and quantile functions take both tail areas, p and
// q = 1 - p, so that neither tail loses digits. Invalid arguments give NaN.
#pragma once

#include "kernels/lanes/scalar.hpp"

namespace manywalk::kernel::special {

#define MANYWALK_FROM_LIBM(name) \
  MANYWALK_OUTLINE double name(double x) { return MANYWALK_LIBM(name)(x); }
MANYWALK_FROM_LIBM(sin)
MANYWALK_FROM_LIBM(cos)
MANYWALK_FROM_LIBM(tan)
MANYWALK_FROM_LIBM(asin)
MANYWALK_FROM_LIBM(acos)
MANYWALK_FROM_LIBM(atan)
MANYWALK_FROM_LIBM(sinh)
MANYWALK_FROM_LIBM(cosh)
MANYWALK_FROM_LIBM(tanh)
MANYWALK_FROM_LIBM(asinh)
MANYWALK_FROM_LIBM(acosh)
MANYWALK_FROM_LIBM(atanh)
#undef MANYWALK_FROM_LIBM

MANYWALK_OUTLINE double pow(double base, double exponent) {
  return MANYWALK_LIBM(pow)(base, exponent);
}

MANYWALK_OUTLINE double phi(double x) { return 0.5 * MANYWALK_LIBM(erfc)(-x / sqrt(2.0)); }

MANYWALK_OUTLINE double log_phi(double x) {
  if (x > 0) return log1p(-phi(-x));
  if (!(x < -35)) return log(phi(x));
  const double r = 1 / (x * x);
  const double series = r * (-1 + r * (3 + r * (-15 + r * (105 - r * 945))));
  return -x * x / 2 - log(-x) - kLogRootTwoPi + log1p(series);
}

MANYWALK_OUTLINE double normal_quantile(double p, double q) {
  const double log_tail = log(p < q ? p : q);
  if (log_tail == -infinity()) return p < q ? -infinity() : infinity();
  if (p == q) return 0;
  // Hastings's approximation, good to 4.5e-4, then Newton's method on the log of the tail.
  const double t = sqrt(-2 * log_tail);
  double x = (2.515517 + t * (0.802853 + t * 0.010328)) /
                 (1 + t * (1.432788 + t * (0.189269 + t * 0.001308))) -
             t;
  for (int round = 0; round < 3; ++round) {
    const double found = log_phi(x);
    x -= (found - log_tail) * exp(found + x * x / 2 + kLogRootTwoPi);
  }
  return p < q ? x : -x;
}

namespace detail {

inline constexpr int kMostTerms = 200000;
inline constexpr double kTolerance = 4e-16;

MANYWALK_INLINE double log_complement(double log_p) {
  return log_p > -kLogTwo ? log(-expm1(log_p)) : log1p(-exp(log_p));
}

/// Lentz's evaluation of b0 + a1 / (b1 + a2 / (b2 + ...)).
class ContinuedFraction {
 public:
  MANYWALK_INLINE explicit ContinuedFraction(double b0) : value_(nonzero(b0)), upper_(value_) {}

  /// Appends a level, and says whether it still changed the value.
  MANYWALK_INLINE bool extend(double a, double b) {
    lower_ = 1 / nonzero(b + a * lower_);
    upper_ = nonzero(b + a / upper_);
    value_ *= upper_ * lower_;
    return abs(upper_ * lower_ - 1) > kTolerance;
  }

  [[nodiscard]] MANYWALK_INLINE double value() const { return value_; }

 private:
  MANYWALK_INLINE static double nonzero(double x) { return abs(x) < 1e-300 ? 1e-300 : x; }
  double value_;
  double upper_;
  double lower_ = 0;
};

/// Logs of both tails, and of the density of log(x) or logit(x), which Newton's method needs.
struct Tails {
  double lower;
  double upper;
  double density;
};

MANYWALK_OUTLINE Tails gamma_tails(double a, double x, double log_x) {
  const double density = a * log_x - x - log_gamma(a);
  if (x < a + 1) {
    double term = 1;
    double sum = 1;
    for (int n = 1; n < kMostTerms && term > sum * 1e-17; ++n) sum += term *= x / (a + n);
    const double lower = density + log(sum / a);
    return {lower, log_complement(lower < 0 ? lower : 0), density};
  }
  ContinuedFraction fraction(x + 1 - a);
  for (int n = 1; n < kMostTerms && fraction.extend(n * (a - n), x + 1 - a + 2.0 * n);) ++n;
  const double upper = density - log(fraction.value());
  return {log_complement(upper), upper, density};
}

MANYWALK_OUTLINE double beta_fraction(double a, double b, double x) {
  ContinuedFraction fraction(1);
  bool moving = true;
  for (int n = 0; n < kMostTerms && moving; ++n) {
    const double even = a + 2.0 * n;
    moving = fraction.extend(-(a + n) * (a + b + n) * x / (even * (even + 1)), 1);
    moving |= fraction.extend((n + 1) * (b - n - 1) * x / ((even + 1) * (even + 2)), 1);
  }
  return fraction.value();
}

MANYWALK_OUTLINE Tails beta_tails(double a, double b, double log_x, double log_y) {
  const double density = a * log_x + b * log_y + log_gamma(a + b) - log_gamma(a) - log_gamma(b);
  const double x = exp(log_x);
  const bool direct = x < (a + 1) / (a + b + 2);
  double near =
      density - log(direct ? a * beta_fraction(a, b, x) : b * beta_fraction(b, a, exp(log_y)));
  if (near > 0) near = 0;
  const double far = log_complement(near);
  return direct ? Tails{near, far, density} : Tails{far, near, density};
}

/// Newton's method on the log of the smaller tail. That is concave in t, so it converges from
/// any start; capping each step only keeps the first overshoot finite.
template <class TailsAt>
MANYWALK_INLINE double solve_tails(const TailsAt& tails_at, double t, double p, double q) {
  const double target = log(p < q ? p : q);
  double reach = 1;
  for (int round = 0; round < 200; ++round) {
    const Tails tails = tails_at(t);
    const double found = p < q ? tails.lower : tails.upper;
    double step = (p < q ? target - found : found - target) * exp(found - tails.density);
    if (abs(step) > reach) {
      step = step > 0 ? reach : -reach;
      reach *= 2;
    }
    t += step;
    if (!(abs(step) > 1e-10 * (1 + abs(t)))) break;
  }
  return t;
}

/// The least whole x in [0, most] whose lower tail reaches p, searched outwards from a normal
/// guess.
template <class TailsAt>
MANYWALK_INLINE double search_counts(const TailsAt& tails_at, double mean, double variance,
                                     double most, double p, double q) {
  if (p == 0) return 0;
  if (q == 0) return most;
  const double target = log(p < q ? p : q);
  const double guess = floor(mean + sqrt(variance) * normal_quantile(p, q) + 0.5);
  if (!(guess < 1e15)) return guess;
  double below = -1;
  double above = most;
  double x = guess;
  double stride = 1;
  for (int round = 0; round < 200 && above - below > 1; ++round) {
    if (!(x > below && x < above)) x = above < infinity() ? floor((below + above) / 2) : below + 1;
    const Tails tails = tails_at(x);
    // The slack makes a p that equals a tail area, up to rounding, reach it.
    const bool reached = p < q ? tails.lower >= target - 1e-12 : tails.upper <= target + 1e-12;
    (reached ? above : below) = x;
    x += reached ? -stride : stride;
    stride *= 2;
  }
  return above;
}

MANYWALK_INLINE bool are_areas(double p, double q) { return p >= 0 && q >= 0; }

}  // namespace detail

MANYWALK_OUTLINE double log_gamma_lower(double a, double x) {
  if (!(a > 0) || x != x) return not_a_number();
  if (x <= 0) return -infinity();
  return x == infinity() ? 0 : detail::gamma_tails(a, x, log(x)).lower;
}

MANYWALK_OUTLINE double log_gamma_upper(double a, double x) {
  if (!(a > 0) || x != x) return not_a_number();
  if (x <= 0) return 0;
  return x == infinity() ? -infinity() : detail::gamma_tails(a, x, log(x)).upper;
}

/// The lower tail of Beta(a, b) at x, where y = 1 - x.
MANYWALK_OUTLINE double log_beta_lower(double a, double b, double x, double y) {
  if (!(a > 0 && b > 0) || x != x || y != y) return not_a_number();
  if (x <= 0) return -infinity();
  if (y <= 0) return 0;
  return detail::beta_tails(a, b, x < y ? log(x) : log1p(-y), x < y ? log1p(-x) : log(y)).lower;
}

MANYWALK_OUTLINE double gamma_quantile(double a, double p, double q) {
  if (!(a > 0 && detail::are_areas(p, q))) return not_a_number();
  if (p == 0 || q == 0) return p == 0 ? 0 : infinity();
  // Wilson and Hilferty's cube where it holds, and the leading term of the series elsewhere.
  const double root = 1 - 1 / (9 * a) + normal_quantile(p, q) / (3 * sqrt(a));
  const double start = root > 0.3 ? log(a) + 3 * log(root) : (log(p) + log_gamma(a + 1)) / a;
  const auto tails_at = [a](double t) { return detail::gamma_tails(a, exp(t), t); };
  return exp(detail::solve_tails(tails_at, start, p, q));
}

/// The logit of a Beta quantile, from which both x and 1 - x follow with all their digits.
MANYWALK_OUTLINE double beta_quantile_logit(double a, double b, double p, double q) {
  if (!(a > 0 && b > 0 && detail::are_areas(p, q))) return not_a_number();
  if (p == 0 || q == 0) return p == 0 ? -infinity() : infinity();
  const double start = log(a / b) + normal_quantile(p, q) * sqrt(1 / (a + 0.1) + 1 / (b + 0.1));
  const auto tails_at = [a, b](double t) {
    return detail::beta_tails(a, b, -softplus(-t), -softplus(t));
  };
  return detail::solve_tails(tails_at, start, p, q);
}

MANYWALK_OUTLINE double poisson_quantile(double mean, double p, double q) {
  if (!(mean >= 0 && detail::are_areas(p, q))) return not_a_number();
  if (mean == 0) return 0;
  const auto tails_at = [mean](double x) {
    const detail::Tails tails = detail::gamma_tails(x + 1, mean, log(mean));
    return detail::Tails{tails.upper, tails.lower, 0};
  };
  return detail::search_counts(tails_at, mean, mean, infinity(), p, q);
}

MANYWALK_OUTLINE double binomial_quantile(double chance, double size, double p, double q) {
  if (!(chance >= 0 && chance <= 1 && size >= 0 && detail::are_areas(p, q))) return not_a_number();
  if (chance == 0 || chance == 1) return chance * size;
  const auto tails_at = [chance, size](double x) {
    return detail::beta_tails(size - x, x + 1, log1p(-chance), log(chance));
  };
  return detail::search_counts(tails_at, size * chance, size * chance * (1 - chance), size, p, q);
}

MANYWALK_OUTLINE double negative_binomial_quantile(double chance, double size, double p, double q) {
  if (!(chance > 0 && chance <= 1 && size >= 0 && detail::are_areas(p, q))) return not_a_number();
  if (chance == 1 || size == 0) return 0;
  const auto tails_at = [chance, size](double x) {
    return detail::beta_tails(size, x + 1, log(chance), log1p(-chance));
  };
  const double mean = size * (1 - chance) / chance;
  return detail::search_counts(tails_at, mean, mean / chance, infinity(), p, q);
}

}  // namespace manywalk::kernel::special
