#include "host/plan/algebra/narrow_mass.hpp"

#include <numbers>

#include "host/plan/algebra/huge_shapes.hpp"

namespace manywalk::plan {
namespace {

using graph::Special;

constexpr double kWidestGap = 0.01;

/// `log_density` is that of the scale on which the ends are given.
template <class LogDensity>
Formula integrate(Formula from, Formula to, const LogDensity& log_density) {
  const Formula width = to - from;
  NodeList heights;
  for (const double side : {-0.5, 0.5})
    heights.push_back(log_density(from + (0.5 + side * std::numbers::inv_sqrt3) * width).id);
  return log(0.5 * width) + from.with(from.builder->apply(Op::log_sum_exp, heights));
}

// With few degrees of freedom a t is flat only in asinh(z).
Formula integrate_t(const Law& law, Formula lower, Formula upper) {
  const Formulas& a = law.parameters;
  const Formula log_rate =
      maximum(0.5 * (log(a[1]) - log(CappedShape(a[2]).value)), lower.number(-40));
  const auto stretch = [&](Formula x) {
    return special(Special::asinh, (x - a[0]) * exp(log_rate));
  };
  return integrate(stretch(lower), stretch(upper), [&](Formula s) {
    const Formula x = a[0] + special(Special::sinh, s) * exp(-log_rate);
    return spell_log_density(law, x) + log(special(Special::cosh, s)) - log_rate;
  });
}

}  // namespace

std::optional<NarrowMass> spell_narrow_log_mass(const Law& law, Formula lower, Formula upper) {
  const Formulas& a = law.parameters;
  if (describe(law.distribution).whole) return std::nullopt;
  if (law.distribution == Distribution::uniform) {
    return NarrowMass{log(minimum(upper, a[1]) - maximum(lower, a[0])) - log(a[1] - a[0]),
                      kWidestGap};
  }
  const std::vector<Range> anything(a.size());
  const Range support = support_of(law.distribution, anything);
  if (law.algebra.range(lower.id).high <= support.low ||
      law.algebra.range(upper.id).low >= support.high)
    return std::nullopt;
  if (law.distribution == Distribution::student_t)
    return NarrowMass{integrate_t(law, lower, upper), kWidestGap};
  if (law.distribution == Distribution::beta) {
    return NarrowMass{integrate(lower.apply(Op::logit), upper.apply(Op::logit),
                                [&](Formula s) {
                                  return log_beta_kernel(a[0], a[1], -softplus(-s), -softplus(s));
                                }),
                      kWidestGap};
  }
  if (support.low == 0) {
    return NarrowMass{integrate(log(lower), log(upper),
                                [&](Formula s) { return spell_log_density(law, exp(s)) + s; }),
                      kWidestGap};
  }
  // The Laplace density has a kink, which may lie between the bounds.
  return NarrowMass{integrate(lower, upper, [&](Formula x) { return spell_log_density(law, x); }),
                    law.distribution == Distribution::laplace ? 1e-6 : kWidestGap};
}

}  // namespace manywalk::plan
