#include "host/plan/algebra/huge_shapes.hpp"

namespace manywalk::plan {
namespace {

constexpr double kHuge = 1e6;
constexpr double kLogCap = 50;

Formula peak(Formula shape) { return shape.apply(Op::gamma_peak); }
Formula excess(Formula w) { return w.apply(Op::exp_excess); }

}  // namespace

bool may_be_huge(const Algebra& algebra, Formula shape) {
  return algebra.range(shape.id).high > kHuge;
}

CappedShape::CappedShape(Formula shape, Formula log_shape)
    : value(minimum(shape, shape.number(std::exp(kLogCap)))),
      log_excess(value.id == shape.id ? shape.number(0)
                                      : maximum(log_shape - kLogCap, shape.number(0))) {}

Formula log_rising(const Algebra& algebra, Formula r, Formula x) {
  if (algebra.pool().equals(x.id, 0)) return x;
  if (!may_be_huge(algebra, r)) return log_gamma(r + x) - log_gamma(r);
  const Formula growth = r * softplus(log(x) - log(r));
  return growth + x * (log(r + x) - 1) - peak(r + x) + peak(r);
}

Formula log_gamma_kernel(Formula shape, Formula log_x) {
  return peak(shape) - shape * excess(log_x - log(shape));
}

Formula log_beta_kernel(Formula a, Formula b, Formula log_x, Formula log_rest) {
  const Formula log_odds = log(a) - log(b);
  const Formula from_a = a * excess(log_x + softplus(-log_odds));
  const Formula from_b = b * excess(log_rest + softplus(log_odds));
  return peak(a) + peak(b) - peak(a + b) - from_a - from_b;
}

CappedCounts::CappedCounts(Formula chance, Formula uncapped)
    : size(CappedShape(uncapped).value),
      log_odds(CappedShape(uncapped).log_excess - chance.apply(Op::logit)) {}

}  // namespace manywalk::plan
