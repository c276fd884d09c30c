// The distribution functions, quantiles and random draws of spelling.hpp.
#include "host/graph/expressions/value.hpp"
#include "host/plan/algebra/huge_shapes.hpp"
#include "host/plan/algebra/narrow_mass.hpp"
#include "host/plan/algebra/spelling.hpp"

namespace manywalk::plan {
namespace {

using graph::Comparison;
using graph::Special;

/// P(X <= x) and P(X > x), or their logarithms.
struct Tails {
  Formula lower;
  Formula upper;

  [[nodiscard]] Tails flipped() const { return {upper, lower}; }
};

Tails choose(Formula condition, const Tails& a, const Tails& b) {
  return {select(condition, a.lower, b.lower), select(condition, a.upper, b.upper)};
}

Formula log_complement(Formula log_p) { return log(-expm1(log_p)); }

Tails normal_tails(Formula z) {
  return {special(Special::log_phi, z), special(Special::log_phi, -z)};
}

// These take logarithms, which outlast a rate or an odds that underflows.
Tails hazard_tails(Formula log_hazard) {
  const Formula hazard = exp(log_hazard);
  return {select(less(log_hazard, hazard.number(-36)), log_hazard, log_complement(-hazard)),
          -hazard};
}

Tails gamma_tails(Formula shape, Formula log_x) {
  return {special(Special::log_gamma_lower, shape, log_x),
          special(Special::log_gamma_upper, shape, log_x)};
}

Tails beta_tails(Formula a, Formula b, Formula log_x, Formula log_rest) {
  return {special(Special::log_beta_lower, a, b, log_x, log_rest),
          special(Special::log_beta_lower, b, a, log_rest, log_x)};
}

Tails beta_tails(Formula a, Formula b, Formula log_odds) {
  return beta_tails(a, b, -softplus(-log_odds), -softplus(log_odds));
}

Tails symmetric_tails(Formula z, Formula log_both_tails) {
  const Formula far = log_both_tails + std::log(0.5);
  const Tails left{far, log_complement(far)};
  return choose(less(z, z.number(0)), left, left.flipped());
}

Formulas probabilities_of(const Law& law, const Range& support) {
  Formulas probabilities;
  for (int i = 0; i < support.values(); ++i) {
    const Formula value = law.algebra.wrap(law.algebra.number(support.low + i));
    probabilities.push_back(law.distribution == Distribution::categorical
                                ? law.parameters[i]
                                : exp(spell_exact_log_density(law, value)));
  }
  return probabilities;
}

Tails summed_tails(const Law& law, Formula x) {
  const Range support = finite_support(law);
  NodeList lower;
  NodeList upper;
  double value = support.low;
  for (const Formula& probability : probabilities_of(law, support)) {
    const Formula above = less(x, x.number(value++));
    lower.push_back(((1 - above) * probability).id);
    upper.push_back((above * probability).id);
  }
  const Tails sums{x.with(law.algebra.sum(lower)), x.with(law.algebra.sum(upper))};
  const Formula log_total = log(sums.lower + sums.upper);
  return {log(sums.lower) - log_total, log(sums.upper) - log_total};
}

// Small shapes put nearly all the mass on the two ends, and then no difference of tails holds.
Formula summed_log_mass(const Law& law, Formula lower, Formula upper) {
  const Range support = finite_support(law);
  NodeList terms;
  for (int i = 0; i < support.values(); ++i) {
    const Formula value = lower.number(support.low + i);
    const Formula inside =
        guard(lower, Comparison::less_equal, value) + guard(value, Comparison::less_equal, upper);
    terms.push_back((inside.is_constant() && inside.value() != 0
                         ? inside
                         : inside + spell_exact_log_density(law, value))
                        .id);
  }
  return lower.with(law.algebra.apply(Op::log_sum_exp, terms));
}

Tails discrete_log_tails(const Law& law, Formula x) {
  const Formulas& a = law.parameters;
  const Tails none{x.number(-kInfinity), x.number(0)};
  const auto within = [&](Formula end, const Tails& tails) {
    return choose(less(x, x.number(0)), none, choose(less(x, end), tails, none.flipped()));
  };
  switch (law.distribution) {
    case Distribution::binomial:
      return within(a[1], beta_tails(a[1] - x, x + 1, log1p(-a[0]), log(a[0])));
    case Distribution::poisson:
      return within(x.number(kInfinity), gamma_tails(x + 1, log(a[0])).flipped());
    case Distribution::negative_binomial: {
      const auto [size, log_odds] = CappedCounts(a[0], a[1]);
      return within(x.number(kInfinity), beta_tails(size, x + 1, -log_odds));
    }
    default: return summed_tails(law, x);
  }
}

Tails log_tails(const Law& law, Formula x) {
  if (describe(law.distribution).whole) return discrete_log_tails(law, floor(x));
  const Formulas& a = law.parameters;
  const Formula zero = x.number(0);
  const Formula positive = maximum(x, zero);
  switch (law.distribution) {
    case Distribution::normal: return normal_tails((x - a[0]) * sqrt(a[1]));
    case Distribution::uniform: {
      const Formula inside = minimum(maximum(x, a[0]), a[1]);
      return {log(inside - a[0]) - log(a[1] - a[0]), log(a[1] - inside) - log(a[1] - a[0])};
    }
    case Distribution::gamma: return gamma_tails(a[0], log(a[1]) + log(positive));
    case Distribution::beta:
      return beta_tails(a[0], a[1], log(positive), log1p(-minimum(x, x.number(1))));
    case Distribution::student_t: {
      const Formula df = CappedShape(a[2]).value;
      const Formula log_odds = log(df) - log(a[1]) - 2 * log(abs(x - a[0]));
      return symmetric_tails(x - a[0], beta_tails(0.5 * df, x.number(0.5), log_odds).lower);
    }
    case Distribution::exponential: return hazard_tails(log(a[0]) + log(positive));
    case Distribution::weibull: return hazard_tails(log(a[1]) + a[0] * log(positive));
    case Distribution::log_normal: return normal_tails((log(positive) - a[0]) * sqrt(a[1]));
    case Distribution::pareto:
      return hazard_tails(log(a[0]) + log(maximum(log(positive) - log(a[1]), zero)));
    case Distribution::laplace: return symmetric_tails(x - a[0], -a[1] * abs(x - a[0]));
    case Distribution::chi_squared: return gamma_tails(0.5 * a[0], log(0.5 * positive));
    case Distribution::logistic:
      return {-softplus(a[1] * (a[0] - x)), -softplus(a[1] * (x - a[0]))};
    case Distribution::generalized_gamma:
      return gamma_tails(a[0], a[2] * (log(a[1]) + log(positive)));
    case Distribution::fisher_f: {
      const Formula n = CappedShape(a[0]).value;
      const Formula m = CappedShape(a[1]).value;
      return beta_tails(0.5 * n, 0.5 * m, log(n) - log(m) + log(positive));
    }
    default: throw graph::ArgumentError("dflat is improper, so it has no distribution function");
  }
}

Formula quantile(const Law& law, const Tails& p) {
  const Formulas& a = law.parameters;
  const Formula left = less(p.lower, p.upper);
  const Formula side = 1 - 2 * left;
  const Formula tails = 2 * minimum(p.lower, p.upper);
  // -log(1 - p) is p + p^2 / 2 to within p^3 / 3.
  const Formula hazard =
      select(less(p.lower, left.number(1e-5)), p.lower + 0.5 * pow(p.lower, 2), -log(p.upper));
  const Formula normal = special(Special::normal_quantile, p.lower, p.upper);
  const auto solve = [&p](Special function, auto... parameters) {
    return special(function, parameters..., p.lower, p.upper);
  };
  switch (law.distribution) {
    case Distribution::normal: return a[0] + normal * pow(a[1], -0.5);
    case Distribution::uniform: return a[0] * p.upper + a[1] * p.lower;
    case Distribution::gamma: return solve(Special::gamma_quantile, a[0]) / a[1];
    case Distribution::beta: return ilogit(solve(Special::beta_quantile_logit, a[0], a[1]));
    case Distribution::student_t: {
      const Formula logit =
          special(Special::beta_quantile_logit, 0.5 * a[2], left.number(0.5), tails, 1 - tails);
      return a[0] + side * sqrt(a[2] / a[1]) * exp(-0.5 * logit);
    }
    case Distribution::exponential: return hazard / a[0];
    case Distribution::weibull: return exp((log(hazard) - log(a[1])) / a[0]);
    case Distribution::log_normal: return exp(a[0] + normal * pow(a[1], -0.5));
    case Distribution::pareto: return a[1] * exp(hazard / a[0]);
    case Distribution::laplace: return a[0] - side * log(tails) / a[1];
    case Distribution::chi_squared: return 2 * solve(Special::gamma_quantile, 0.5 * a[0]);
    case Distribution::logistic: return a[0] + (log(p.lower) - log(p.upper)) / a[1];
    case Distribution::generalized_gamma:
      return exp(log(solve(Special::gamma_quantile, a[0])) / a[2]) / a[1];
    case Distribution::fisher_f:
      return a[1] / a[0] * exp(solve(Special::beta_quantile_logit, 0.5 * a[0], 0.5 * a[1]));
    case Distribution::bernoulli: return less(p.upper, a[0]);
    case Distribution::binomial: return solve(Special::binomial_quantile, a[0], a[1]);
    case Distribution::poisson: return solve(Special::poisson_quantile, a[0]);
    case Distribution::negative_binomial:
      return solve(Special::negative_binomial_quantile, a[0], a[1]);
    case Distribution::flat:
      throw graph::ArgumentError("a dflat node with no data below it has no proper distribution");
    default: break;
  }
  const Range support = finite_support(law);
  return spell_choice(probabilities_of(law, support), p.lower) + support.low;
}

Tails log_tails_below(const Law& law, NodeId lower) {
  const Formula bound = law.algebra.wrap(lower);
  return log_tails(law, describe(law.distribution).whole ? -floor(-bound) - 1 : bound);
}

}  // namespace

Formula validity(const Law& law, Formula any) {
  Formula sum = any.number(0);
  for (std::size_t i = 0; i < law.parameters.size(); ++i) {
    const graph::Domain domain = parameter_of(law.distribution, i).domain;
    if (domain == graph::Domain::real) continue;
    const bool strict = domain == graph::Domain::positive;
    sum = sum + guard(any.number(0), strict ? Comparison::less : Comparison::less_equal,
                      law.parameters[i]);
    if (domain == graph::Domain::probability) {
      sum = sum + guard(law.parameters[i], Comparison::less_equal, any.number(1));
    }
  }
  return select(sum, any.number(kNaN), any.number(0));
}

Formula spell_choice(const Formulas& weights, Formula uniform) {
  Formulas cumulative;
  for (const Formula& weight : weights) {
    cumulative.push_back(cumulative.empty() ? weight : cumulative.back() + weight);
  }
  const Formula target = uniform * cumulative.back();
  NodeList passed{uniform.number(0).id};
  for (std::size_t i = 0; i + 1 < weights.size(); ++i)
    passed.push_back(less(cumulative[i], target).id);
  return uniform.with(uniform.builder->sum(passed));
}

Formula spell_log_mass(const Law& law, NodeId lower, NodeId upper) {
  if (lower == kNoNode) return log_tails(law, law.algebra.wrap(upper)).lower;
  if (upper != kNoNode && law.distribution == Distribution::beta_binomial)
    return summed_log_mass(law, law.algebra.wrap(lower), law.algebra.wrap(upper));
  const Tails below = log_tails_below(law, lower);
  if (upper == kNoNode) return below.upper;
  const Tails through = log_tails(law, law.algebra.wrap(upper));
  // Subtract in the tail where both areas are small.
  const Formula left = less(below.lower, below.upper);
  const Formula larger = select(left, through.lower, below.upper);
  const Formula gap = select(left, below.lower, through.upper) - larger;
  const Formula difference = larger + log_complement(gap);
  const auto narrow = spell_narrow_log_mass(law, gap.with(lower), gap.with(upper));
  if (!narrow) return difference;
  return select(less(gap.number(-narrow->widest_gap), gap), narrow->log_mass, difference);
}

Formula spell_draw(const Law& law, Formula uniform, NodeId lower, NodeId upper) {
  Tails p{uniform, 1 - uniform};
  if (lower != kNoNode || upper != kNoNode) {
    const Formula mass = exp(spell_log_mass(law, lower, upper));
    p = {p.lower * mass, p.upper * mass};
    if (lower != kNoNode) p.lower = p.lower + exp(log_tails_below(law, lower).lower);
    if (upper != kNoNode) p.upper = p.upper + exp(log_tails(law, uniform.with(upper)).upper);
  }
  Formula draw = quantile(law, p);
  if (lower != kNoNode) draw = maximum(draw, uniform.with(lower));
  if (upper != kNoNode) draw = minimum(draw, uniform.with(upper));
  return draw + validity(law, uniform);
}

NodeId spell_out(Algebra& algebra, const graph::Node& shape, std::span<const NodeId> operands) {
  const Law law(algebra, static_cast<Distribution>(shape.tag), operands.subspan(1));
  const Formula x = algebra.wrap(operands[0]);
  if (shape.op == Op::density) return spell_exact_log_density(law, x).id;
  if (shape.op == Op::quantile) return (quantile(law, {x, 1 - x}) + validity(law, x)).id;
  const Formula area =
      law.distribution == Distribution::normal
          ? special(Special::phi, (x - law.parameters[0]) * sqrt(law.parameters[1]))
          : exp(log_tails(law, x).lower);
  const Formula checked = area + validity(law, x);
  algebra.narrow(checked.id, {0, 1});
  return checked.id;
}

}  // namespace manywalk::plan
