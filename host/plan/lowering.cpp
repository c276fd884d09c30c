#include "host/plan/lowering.hpp"

#include <algorithm>

#include "host/graph/expressions/value.hpp"
#include "host/plan/algebra/direct_draws.hpp"

namespace manywalk::plan {
namespace {

using graph::Comparison;
using graph::Graph;
using graph::Random;

Transform choose_transform(const Range& support, ScaleChoice scale) {
  // Bounds far out on both sides only say "vague"; measuring from them would waste digits.
  constexpr double kFar = 50;
  const bool is_vague = support.low < -kFar && support.high > kFar;
  if (support.whole || scale == ScaleChoice::natural ||
      (scale == ScaleChoice::automatic && is_vague)) {
    return Transform::none;
  }
  if (support.is_bounded()) return Transform::between;
  if (std::isfinite(support.low)) return Transform::above;
  return std::isfinite(support.high) ? Transform::below : Transform::none;
}

}  // namespace

template <class Work>
void Lowering::at(const Random& random, const Work& work) {
  try {
    work();
  } catch (const graph::ArgumentError& error) {
    graph_.fail(random.site, error.what());
  }
}

void Lowering::add_coordinate(std::uint32_t number, ScaleChoice scale) {
  const graph::Unknown& unknown = graph_.unknowns[number];
  const Range& support = unknown.support;
  const Transform transform = choose_transform(support, scale);
  const Formula u = algebra_.wrap(algebra_.variable(
      number, transform == Transform::none ? support : Range::real(-kInfinity, kInfinity)));
  Formula value = u;
  if (transform == Transform::between) {
    value = (support.high - support.low) * ilogit(u) + support.low;
    add_term(u - 2 * softplus(u));
  } else if (transform == Transform::above) {
    value = exp(u) + support.low;
    add_term(u);
  } else if (transform == Transform::below) {
    value = support.high - exp(-u);
    add_term(-u);
  }
  algebra_.narrow(value.id, support);
  lower_.replace(unknown.node, value.id);
  target_.coordinates.push_back({number, u.id, transform, support});
}

void Lowering::add_density(const Random& random) {
  at(random, [&] { add_term(log_density(random)); });
}

LoweredRandom Lowering::lowered(const Random& random) {
  NodeId value = kNoNode;
  NodeList bounds;
  at(random, [&] {
    value = lower_(graph_.value_of(random));
    for (const NodeId node : graph_.parents_of(random)) lower_(node);
  });
  for (const NodeId node : {random.lower, random.upper}) {
    if (node != kNoNode) bounds.push_back(lower_(node));
  }
  return {&random, value, law_of(random), bounds};
}

void Lowering::locate(Coordinate& coordinate) {
  const Law law = law_of(graph_.randoms[graph_.unknowns[coordinate.unknown].random]);
  const Formulas& a = law.parameters;
  const auto set = [&](Transform transform, Formula location, Formula spread) {
    if (coordinate.transform != transform) return;
    coordinate.location = location.id;
    coordinate.spread = spread.id;
  };
  if (std::ranges::all_of(a, &Formula::is_constant) && law.distribution != Distribution::normal)
    return;
  switch (law.distribution) {
    case Distribution::normal:
    case Distribution::student_t: return set(Transform::none, a[0], pow(a[1], -0.5));
    case Distribution::laplace:
    case Distribution::logistic: return set(Transform::none, a[0], pow(a[1], -1));
    case Distribution::log_normal: return set(Transform::above, a[0], pow(a[1], -0.5));
    case Distribution::gamma: return set(Transform::above, log(a[0]) - log(a[1]), pow(a[0], -0.5));
    case Distribution::beta:
      return set(Transform::between, log(a[0]) - log(a[1]), sqrt(pow(a[0], -1) + pow(a[1], -1)));
    default: return;
  }
}

void Lowering::simulate(const Random& random) {
  at(random, [&] {
    const Law law = law_of(random);
    const auto direct = random.lower == kNoNode && random.upper == kNoNode
                            ? spell_direct_draw(law, target_)
                            : std::nullopt;
    const Formula draw =
        direct ? *direct
               : spell_draw(law, target_.new_input(), bound(random.lower), bound(random.upper));
    algebra_.narrow(draw.id,
                    {-kInfinity, kInfinity, graph_.unknowns[random.unknown].support.whole});
    lower_.replace(graph_.unknowns[random.unknown].node, draw.id);
  });
  target_.simulated.push_back(random.unknown);
}

NodeId Lowering::monitor(NodeId node) {
  try {
    return node == kDeviance ? deviance() : lower_(node);
  } catch (const graph::ArgumentError& error) {
    throw InputError(graph_.source->name() + ": " + graph_.find_name(node) + ": " + error.what());
  }
}

void Lowering::add_term(Formula term) { target_.terms.push_back({term.id, 1}); }
NodeId Lowering::bound(NodeId node) { return node == kNoNode ? kNoNode : lower_(node); }

Law Lowering::law_of(const Random& random) {
  NodeList parameters;
  for (const NodeId node : graph_.parameters_of(random)) parameters.push_back(lower_(node));
  return {algebra_, graph_.distribution_of(random), view(parameters)};
}

Formula Lowering::log_density(const Random& random) {
  const Formula x = algebra_.wrap(lower_(graph_.value_of(random)));
  Formula sum = spell_log_density(law_of(random), x);
  if (random.lower == kNoNode && random.upper == kNoNode) return sum;
  const NodeId lower = bound(random.lower);
  const NodeId upper = bound(random.upper);
  if (lower != kNoNode) sum = sum + guard(x.with(lower), Comparison::less_equal, x);
  if (upper != kNoNode) sum = sum + guard(x, Comparison::less_equal, x.with(upper));
  if (!random.renormalizes || graph_.distribution_of(random) == Distribution::flat) return sum;
  // So far out, the mass and the density would cancel into noise, and chains would find its
  // spikes.
  constexpr double kLeastLogMass = -1e11;
  const Formula log_mass = spell_log_mass(law_of(random), lower, upper);
  return sum - select(less(log_mass, x.number(kLeastLogMass)), x.number(kInfinity), log_mass);
}

NodeId Lowering::deviance() {
  std::vector<Term> terms;
  for (const Random& random : graph_.randoms) {
    if (random.observed) terms.push_back({log_density(random).id, -2});
  }
  const graph::LinearForm form = graph::flatten(algebra_.pool(), terms);
  return algebra_.linear(form.constant, form.terms);
}

void Lowering::hold(std::uint32_t unknown, std::size_t variable) {
  lower_.replace(graph_.unknowns[unknown].node,
                 algebra_.variable(variable, graph_.unknowns[unknown].support));
}

Formula Lowering::log_likelihood(const Random& random) {
  Formula result = algebra_.wrap(kNoNode);
  at(random, [&] { result = log_density(random); });
  return result;
}

Formula Lowering::log_mass(const Random& random, NodeId lower, NodeId upper) {
  return spell_log_mass(law_of(random), bound(lower), bound(upper));
}

}  // namespace manywalk::plan
