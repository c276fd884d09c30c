#include "host/plan/target.hpp"

#include <algorithm>

#include "host/graph/expressions/substitution.hpp"
#include "host/graph/expressions/value.hpp"
#include "host/plan/algebra/direct_draws.hpp"
#include "host/plan/algebra/spelling.hpp"
#include "host/plan/rewrites/sum_counts.hpp"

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

class Lowering {
 public:
  Lowering(const Graph& graph, Target& target)
      : graph_(graph), target_(target), algebra_(*target.algebra), lower_(graph.pool, algebra_) {}

  void add_coordinate(std::uint32_t number, ScaleChoice scale) {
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

  void add_density(const Random& random) {
    at(random, [&] { add_term(log_density(random)); });
  }

  LoweredRandom lowered(const Random& random) {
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

  void locate(Coordinate& coordinate) {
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
      case Distribution::gamma:
        return set(Transform::above, log(a[0]) - log(a[1]), pow(a[0], -0.5));
      case Distribution::beta:
        return set(Transform::between, log(a[0]) - log(a[1]), sqrt(pow(a[0], -1) + pow(a[1], -1)));
      default: return;
    }
  }

  void simulate(const Random& random) {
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

  NodeId monitor(NodeId node) {
    try {
      return node == kDeviance ? deviance() : lower_(node);
    } catch (const graph::ArgumentError& error) {
      throw InputError(graph_.source->name() + ": " + graph_.find_name(node) + ": " + error.what());
    }
  }

 private:
  template <class Work>
  void at(const Random& random, const Work& work) {
    try {
      work();
    } catch (const graph::ArgumentError& error) {
      graph_.fail(random.site, error.what());
    }
  }

  void add_term(Formula term) { target_.terms.push_back({term.id, 1}); }
  NodeId bound(NodeId node) { return node == kNoNode ? kNoNode : lower_(node); }

  Law law_of(const Random& random) {
    NodeList parameters;
    for (const NodeId node : graph_.parameters_of(random)) parameters.push_back(lower_(node));
    return {algebra_, graph_.distribution_of(random), view(parameters)};
  }

  Formula log_density(const Random& random) {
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

  NodeId deviance() {
    std::vector<Term> terms;
    for (const Random& random : graph_.randoms) {
      if (random.observed) terms.push_back({log_density(random).id, -2});
    }
    const graph::LinearForm form = graph::flatten(algebra_.pool(), terms);
    return algebra_.linear(form.constant, form.terms);
  }

  const Graph& graph_;
  Target& target_;
  Algebra& algebra_;
  graph::Substitution lower_;
};

}  // namespace

double Coordinate::from_natural(double value) const {
  const double least =
      transform == Transform::between ? (support.high - support.low) * 1e-17 : 1e-17;
  const auto log_gap = [least](double gap) { return std::log(gap > 0 ? gap : least); };
  switch (transform) {
    case Transform::above: return log_gap(value - support.low);
    case Transform::below: return -log_gap(support.high - value);
    case Transform::between: return log_gap(value - support.low) - log_gap(support.high - value);
    case Transform::none: break;
  }
  return value;
}

double Coordinate::to_natural(double coordinate) const {
  switch (transform) {
    case Transform::above: return support.low + std::exp(coordinate);
    case Transform::below: return support.high - std::exp(-coordinate);
    case Transform::between:
      return support.low + (support.high - support.low) / (1 + std::exp(-coordinate));
    case Transform::none: break;
  }
  return coordinate;
}

void Target::tidy_terms() {
  graph::LinearForm form = graph::flatten(*pool, terms);
  is_impossible = is_impossible || !std::isfinite(form.constant);
  terms = std::move(form.terms);
}

Formula Target::new_input() {
  inputs.push_back(algebra->variable(variables++, Range::real(0, 1)));
  return algebra->wrap(inputs.back());
}

Formula Target::new_normal_input() {
  normal_inputs.push_back(algebra->variable(variables++, Range::real(-kInfinity, kInfinity)));
  return algebra->wrap(normal_inputs.back());
}

std::uint32_t array_of(const Graph& graph, const Coordinate& coordinate) {
  return graph.randoms[graph.unknowns[coordinate.unknown].random].element.array;
}

Target lower_graph(const Graph& graph, const std::vector<bool>& walked,
                   const std::vector<NodeId>& monitors, ScaleChoice scale,
                   const Rewrites& rewrites) {
  Target target;
  target.algebra = std::make_unique<Algebra>(*target.pool, rewrites.simplify);
  target.variables = graph.unknowns.size();
  Lowering lowering(graph, target);
  for (std::uint32_t unknown = 0; unknown < walked.size(); ++unknown) {
    if (walked[unknown]) lowering.add_coordinate(unknown, scale);
  }
  const auto is_factor = [&walked](const Random& random) {
    return random.unknown == graph::kNone || walked[random.unknown];
  };
  const auto is_count = [&](const Random& random) {
    return is_factor(random) && may_be_summed_count(graph, random);
  };
  std::vector<LoweredRandom> factors;
  if (rewrites.sum_out && std::ranges::any_of(graph.randoms, is_count)) {
    for (const Random& random : graph.randoms) {
      if (is_factor(random)) factors.push_back(lowering.lowered(random));
    }
  }
  CountSums counts(graph, target, std::move(factors));
  for (const Random& random : graph.randoms) {
    if (is_factor(random) && !counts.covers(random)) lowering.add_density(random);
  }
  target.tidy_terms();

  const std::vector<bool> needed = graph.informed_unknowns(monitors);
  for (const Random& random : graph.randoms) {
    if (random.unknown != graph::kNone && needed[random.unknown] && !walked[random.unknown]) {
      lowering.simulate(random);
    }
  }
  for (const NodeId node : monitors) target.monitors.push_back(lowering.monitor(node));
  counts.draw_back();
  for (Coordinate& coordinate : target.coordinates) lowering.locate(coordinate);
  return target;
}

void guard_supports(Target& target) {
  Algebra& algebra = *target.algebra;
  const auto add_guard = [&](NodeId low, NodeId high) {
    const graph::Node shape{.op = Op::guard,
                            .tag = static_cast<std::uint8_t>(Comparison::less_equal)};
    target.terms.push_back({algebra.verbatim(shape, view({low, high})), 1});
  };
  for (const Coordinate& coordinate : target.coordinates) {
    const Range& support = coordinate.support;
    if (coordinate.transform != Transform::none) continue;
    if (std::isfinite(support.low)) add_guard(algebra.number(support.low), coordinate.variable);
    if (std::isfinite(support.high)) add_guard(coordinate.variable, algebra.number(support.high));
  }
}

}  // namespace manywalk::plan
