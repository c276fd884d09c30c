#include "host/plan/target.hpp"

#include <algorithm>

#include "host/plan/lowering.hpp"
#include "host/plan/rewrites/sum_counts.hpp"

namespace manywalk::plan {

using graph::Comparison;
using graph::Graph;
using graph::Random;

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
  constant += form.constant;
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
