// Functions too rare or too branchy to vectorise. They take doubles, and run lane by lane.
// Distribution functions return logarithms, and quantile functions take both tail areas, p and
// q = 1 - p, so that neither tail loses digits. Invalid arguments give NaN.
#pragma once

#include "kernels/math/stirling.hpp"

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

/// Past this shape the series are too long, and Barndorff-Nielsen's r* is good to 1e-9.
inline constexpr double kLargeShape = 1e6;
/// Below this one an upper tail is in proportion to the shape, and 1 - lower has lost its digits.
inline constexpr double kSmallShape = 1e-8;

/// `root` is the signed root of the deviance, and `score` the standardised variate.
MANYWALK_INLINE Tails nearly_normal_tails(double root, double score, double skew, double density) {
  const double z = root + (abs(root) < 1e-3 ? skew / 6 : log(score / root) / root);
  return {log_phi(z), log_phi(-z), density};
}

MANYWALK_INLINE Tails with_smaller_shape(const Tails& tails, double ratio) {
  const double upper = tails.upper + log(ratio);
  return {log_complement(upper), upper, tails.density + log(ratio)};
}

MANYWALK_OUTLINE Tails moderate_gamma_tails(double a, double x, double log_x) {
  const double density =
      a < 16 ? a * log_x - x - log_gamma(a) : gamma_peak(a) - a * exp_excess(log_x - log(a));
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

MANYWALK_OUTLINE Tails gamma_tails(double a, double x, double log_x) {
  if (a > kLargeShape) {
    const double w = log_x - log(a);
    const double deviance = a * exp_excess(w);
    const double root = (w < 0 ? -1 : 1) * sqrt(2 * deviance);
    return nearly_normal_tails(root, expm1(w) * sqrt(a), 2 / sqrt(a), gamma_peak(a) - deviance);
  }
  const double least = kSmallShape / (1 + abs(log_x));
  if (a >= least) return moderate_gamma_tails(a, x, log_x);
  return with_smaller_shape(moderate_gamma_tails(least, x, log_x), a / least);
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

MANYWALK_OUTLINE Tails moderate_beta_tails(double a, double b, double log_x, double log_y) {
  const double from_a = log_x + log1p(b / a);
  const double deviance = a * exp_excess(from_a) + b * exp_excess(log_y + log1p(a / b));
  const double density =
      a + b < 16 ? a * log_x + b * log_y + log_gamma(a + b) - log_gamma(a) - log_gamma(b)
                 : gamma_peak(a) + gamma_peak(b) - gamma_peak(a + b) - deviance;
  if (a > kLargeShape && b > kLargeShape) {
    const double spread = sqrt(1 / a + 1 / b);
    const double score = expm1(from_a) * a * spread;
    return nearly_normal_tails((score < 0 ? -1 : 1) * sqrt(2 * deviance), score,
                               2 * (b - a) / (a + b) * spread, density);
  }
  const double x = exp(log_x);
  const bool direct = x < (a + 1) / (a + b + 2);
  double near =
      density - log(direct ? a * beta_fraction(a, b, x) : b * beta_fraction(b, a, exp(log_y)));
  if (near > 0) near = 0;
  const double far = log_complement(near);
  return direct ? Tails{near, far, density} : Tails{far, near, density};
}

MANYWALK_INLINE Tails mirrored(const Tails& tails) {
  return {tails.upper, tails.lower, tails.density};
}

/// For a <= b.
MANYWALK_OUTLINE Tails ordered_beta_tails(double a, double b, double log_x, double log_y) {
  if (b > kLargeShape * (1 + a) && log_y > -1e-4) {
    // Here -log(1 - x) is a gamma variate, to within rounding.
    const double log_scaled = log(b + (a - 1) / 2) + (log_x < -36 ? log_x : log(-log_y));
    return gamma_tails(a, exp(log_scaled), log_scaled);
  }
  const double least = kSmallShape * (b < 1 ? b : 1) / (1 - log_x);
  if (a >= least) return moderate_beta_tails(a, b, log_x, log_y);
  return with_smaller_shape(moderate_beta_tails(least, b, log_x, log_y), a / least);
}

MANYWALK_INLINE Tails beta_tails(double a, double b, double log_x, double log_y) {
  return a <= b ? ordered_beta_tails(a, b, log_x, log_y)
                : mirrored(ordered_beta_tails(b, a, log_y, log_x));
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

/// The same by adding up the probabilities from 0, each (a + b / x) times the one before. That is
/// far quicker for a small mean, unless p is so near 1 that the sum has too few digits.
MANYWALK_INLINE double add_up_counts(double first, double a, double b, double p) {
  double x = 0;
  for (double mass = first, sum = first; sum < p * (1 - 1e-12) && mass > 0; sum += mass)
    mass *= a + b / ++x;
  return x;
}

MANYWALK_INLINE bool can_add_up(double mean, double q) { return mean < 200 && q > 1e-9; }

MANYWALK_INLINE bool are_areas(double p, double q) { return p >= 0 && q >= 0; }

}  // namespace detail

MANYWALK_OUTLINE double log_gamma_lower(double a, double log_x) {
  if (!(a > 0) || log_x != log_x) return not_a_number();
  if (log_x == -infinity()) return log_x;
  const double x = exp(log_x);
  return x == infinity() ? 0 : detail::gamma_tails(a, x, log_x).lower;
}

MANYWALK_OUTLINE double log_gamma_upper(double a, double log_x) {
  if (!(a > 0) || log_x != log_x) return not_a_number();
  if (log_x == -infinity()) return 0;
  const double x = exp(log_x);
  return x == infinity() ? -x : detail::gamma_tails(a, x, log_x).upper;
}

/// The lower tail of Beta(a, b) at x, where y = 1 - x.
MANYWALK_OUTLINE double log_beta_lower(double a, double b, double log_x, double log_y) {
  if (!(a > 0 && b > 0) || log_x != log_x || log_y != log_y) return not_a_number();
  if (log_x == -infinity()) return log_x;
  return log_y == -infinity() ? 0 : detail::beta_tails(a, b, log_x, log_y).lower;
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

/// A gamma variate for a >= 1, from a normal and two uniforms. It is one try of Marsaglia and
/// Tsang's method, which succeeds at least 19 times in 20, or else an inversion.
MANYWALK_OUTLINE double gamma_draw(double a, double normal, double test, double spare) {
  const double d = a - 1.0 / 3;
  const double step = normal / sqrt(9 * d);
  if (step > -1) {
    const double squared = normal * normal;
    if (test < 1 - 0.0331 * squared * squared ||
        log(test) < squared / 2 - d * exp_excess(3 * log1p(step)))
      return d * (1 + step) * (1 + step) * (1 + step);
  }
  return gamma_quantile(a, spare, 1 - spare);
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
  if (detail::can_add_up(mean, q)) return detail::add_up_counts(exp(-mean), 0, mean, p);
  const auto tails_at = [mean](double x) {
    return detail::mirrored(detail::gamma_tails(x + 1, mean, log(mean)));
  };
  return detail::search_counts(tails_at, mean, mean, infinity(), p, q);
}

MANYWALK_OUTLINE double binomial_quantile(double chance, double size, double p, double q) {
  if (!(chance >= 0 && chance <= 1 && size >= 0 && detail::are_areas(p, q))) return not_a_number();
  if (chance == 0 || chance == 1) return chance * size;
  if (const double log_first = size * log1p(-chance); detail::can_add_up(-log_first, q)) {
    const double odds = chance / (1 - chance);
    const double x = detail::add_up_counts(exp(log_first), -odds, (size + 1) * odds, p);
    return x < size ? x : size;
  }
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
  if (detail::can_add_up(mean, q) && chance > 0.005)
    return detail::add_up_counts(exp(size * log(chance)), 1 - chance, (size - 1) * (1 - chance), p);
  return detail::search_counts(tails_at, mean, mean / chance, infinity(), p, q);
}

}  // namespace manywalk::kernel::special
