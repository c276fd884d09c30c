// Exact distributions, from Boost.Math, for the limits of tests and for validation.
#pragma once

#include <utility>

namespace manywalk::diagnostics {

[[nodiscard]] double normal_quantile(double p);

/// The value that F(d1, d2) exceeds with probability `tail`.
[[nodiscard]] double f_upper_quantile(double d1, double d2, double tail);

/// P(|T| > t).
[[nodiscard]] double student_two_tails(double t, double df);

/// P(D > distance) for the Kolmogorov-Smirnov statistic of `count` independent draws.
[[nodiscard]] double kolmogorov_tail(double distance, double count);

struct Beta {
  double a;
  double b;

  [[nodiscard]] double mean() const { return a / (a + b); }
  [[nodiscard]] double variance() const { return mean() * (b / (a + b)) / (a + b + 1); }
  [[nodiscard]] double cdf(double x) const;
  [[nodiscard]] double quantile(double p) const;

  /// The shortest interval of this mass. It is the HDI, and unique, unless both shapes are at
  /// most 1.
  [[nodiscard]] std::pair<double, double> shortest_interval(double mass) const;
};

}  // namespace manywalk::diagnostics
