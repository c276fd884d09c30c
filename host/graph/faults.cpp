#include "host/graph/faults.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "host/graph/library/densities.hpp"
#include "host/support/text.hpp"

namespace manywalk::graph {
namespace {

/// "tau[2] = 0", or just the number if the node has no name.
std::string labelled(const Graph& graph, NodeId node, double value) {
  const std::string name = graph.pool.is_constant(node) ? "" : graph.find_name(node);
  return name.empty() ? show(value) : fmt::format("{} = {}", name, show(value));
}

std::string subject(const Graph& graph, const Random& random, double value) {
  const std::string origin = graph.origin_of(random.element);
  std::string name = graph.name_of(random.element);
  if (random.unknown != kNone && graph.unknowns[random.unknown].auxiliary) return name;
  return fmt::format("{} = {}{}", name, show(value),
                     random.observed && !origin.empty() ? " (given at " + origin + ")" : "");
}

std::string invalid_parameter(const Graph& graph, const Random& random, std::size_t index,
                              double value) {
  const Distribution distribution = graph.distribution_of(random);
  const ParameterSpec& parameter = parameter_of(distribution, index);
  return fmt::format("the {} of d{} for {} is {}; it must be {}{}", parameter.name,
                     describe(distribution).name, graph.name_of(random.element),
                     labelled(graph, graph.parameters_of(random)[index], value),
                     requirement(parameter.domain),
                     std::isfinite(value) ? ""
                                          : " (look for a division by zero, the log or root of a "
                                            "negative number, or a subscript out of range)");
}

std::string signature(const Graph& graph, const Random& random, Numbers values) {
  constexpr std::size_t kShown = 6;
  const Distribution distribution = graph.distribution_of(random);
  std::string text;
  for (std::size_t i = 0; i < std::min(values.size(), kShown); ++i) {
    const std::string_view name = parameter_of(distribution, i).name;
    const std::string value = labelled(graph, graph.parameters_of(random)[i], values[i]);
    const std::string prefix = fmt::format("{} = ", name);
    text += (i == 0 ? "" : ", ") + (value.starts_with(prefix) ? value : prefix + value);
  }
  return fmt::format("d{}({}{})", describe(distribution).name, text,
                     values.size() > kShown ? ", ..." : "");
}

std::string outside_support(const Graph& graph, const Random& random, double x,
                            const Range& support) {
  const std::string_view name = describe(graph.distribution_of(random)).name;
  if (support.whole && !is_whole(x)) {
    return fmt::format("{}, but d{} needs a whole number", subject(graph, random, x), name);
  }
  return fmt::format("{} is outside the support of d{}, which runs from {} to {}",
                     subject(graph, random, x), name, show(support.low), show(support.high));
}

bool is_in(const Range& support, double x) {
  return std::isfinite(x) && x >= support.low && x <= support.high &&
         (!support.whole || is_whole(x));
}

}  // namespace

std::string explain_fault(const Graph& graph, const Random& random, Evaluator& evaluate) {
  const Distribution distribution = graph.distribution_of(random);
  const std::vector<double> operands = evaluate.operands_of(random.density);
  const double x = operands[0];
  const Numbers parameters = std::span(operands).subspan(1);
  if (distribution == Distribution::potential) {
    return fmt::format("the log density at {} is {}", graph.name_of(random.element),
                       show(parameters[0]));
  }
  for (std::size_t i = 0; i < parameters.size(); ++i) {
    if (!contains(parameter_of(distribution, i).domain, parameters[i])) {
      return invalid_parameter(graph, random, i, parameters[i]);
    }
  }
  const std::string law = signature(graph, random, parameters);
  if (!are_valid(distribution, parameters)) {
    return fmt::format("{} has invalid parameters: {}", graph.name_of(random.element), law);
  }
  const std::string who = subject(graph, random, x);
  for (const NodeId bound : {random.lower, random.upper}) {
    const bool is_lower = bound == random.lower;
    if (bound != kNoNode && !(is_lower ? x >= evaluate(bound) : x <= evaluate(bound))) {
      return fmt::format("{} is {} bound, {}", who,
                         is_lower ? "below its lower" : "above its upper",
                         labelled(graph, bound, evaluate(bound)));
    }
  }
  const Range support = support_at(distribution, parameters);
  if (support.whole && !is_whole(x)) return outside_support(graph, random, x, support);
  if (evaluate(random.density) == kInfinity) {
    return fmt::format(
        "{} has infinite density under {}; keep it off the boundary, with a bound "
        "such as T(1.0E-6,) if it is unknown",
        who, law);
  }
  if (is_in(support, x)) return fmt::format("{} is impossible under {}", who, law);
  return fmt::format("{} is impossible under {}, whose support runs from {} to {}", who, law,
                     show(support.low), show(support.high));
}

void check_constants(const Graph& graph) {
  Evaluator evaluate = graph.evaluator();
  std::vector<Range> ranges;
  for (const Random& random : graph.randoms) {
    const Distribution distribution = graph.distribution_of(random);
    const auto is_constant = [&graph](NodeId node) { return graph.pool.is_constant(node); };
    ranges.clear();
    for (const NodeId node : graph.parameters_of(random)) {
      const double value = graph.pool[node].value;
      if (is_constant(node) && !contains(parameter_of(distribution, ranges.size()).domain, value)) {
        graph.fail(random.site, invalid_parameter(graph, random, ranges.size(), value));
      }
      ranges.push_back(is_constant(node) ? Range::exactly(value) : Range{});
    }
    if (!random.observed) continue;
    const double x = graph.pool[graph.value_of(random)].value;
    if (std::ranges::all_of(graph.parents_of(random), is_constant) &&
        !std::isfinite(graph.restricted_log_density(random, evaluate))) {
      graph.fail(random.site, explain_fault(graph, random, evaluate));
    }
    const Range support = support_of(distribution, ranges);
    if (!is_in(support, x)) graph.fail(random.site, outside_support(graph, random, x, support));
  }
}

void check_symmetries(const Graph& graph, Evaluator& evaluate) {
  for (const Symmetry& pair : graph.symmetries) {
    const double below = evaluate(pair.below);
    const double above = evaluate(pair.above);
    if (std::abs(below - above) > 1e-9 + 1e-6 * std::abs(below + above)) {
      graph.fail(pair.site, fmt::format("this matrix must be symmetric, but has {} opposite {}",
                                        labelled(graph, pair.below, below),
                                        labelled(graph, pair.above, above)));
    }
  }
}

}  // namespace manywalk::graph
