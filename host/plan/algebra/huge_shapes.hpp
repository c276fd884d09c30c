// Forms of the gamma function's ratios that keep their digits however large a shape grows. A vague
// prior lets a shape reach 1e300, where the textbook forms cancel into spikes that chains find.
#pragma once

#include "host/plan/algebra/algebra.hpp"

namespace manywalk::plan {

/// Below this the textbook forms are good to 1e-8, and cheaper.
[[nodiscard]] bool may_be_huge(const Algebra& algebra, Formula shape);

/// A shape held under e^50, where a density has reached its limit, so that it cannot overflow.
struct CappedShape {
  explicit CappedShape(Formula shape) : CappedShape(shape, log(shape)) {}
  CappedShape(Formula shape, Formula log_shape);

  Formula value;
  Formula log_excess;  // log(shape / value)
};

/// log Gamma(r + x) - log Gamma(r).
[[nodiscard]] Formula log_rising(const Algebra& algebra, Formula r, Formula x);

/// The log density of log(X) for X ~ Gamma(shape, 1), at `log_x`.
[[nodiscard]] Formula log_gamma_kernel(Formula shape, Formula log_x);

/// The log density of logit(X) for X ~ Beta(a, b), given the logarithms of x and 1 - x.
[[nodiscard]] Formula log_beta_kernel(Formula a, Formula b, Formula log_x, Formula log_rest);

/// A negative binomial with its size capped and its mean kept.
struct CappedCounts {
  CappedCounts(Formula chance, Formula uncapped);

  Formula size;
  Formula log_odds;  // log((1 - chance) / chance)
};

}  // namespace manywalk::plan
