#include "host/graph/graph.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "host/graph/library/densities.hpp"
#include "host/support/text.hpp"

namespace manywalk::graph {

NodeList Graph::parents_of(const Random& random) const {
  const auto parameters = parameters_of(random);
  NodeList parents(parameters.begin(), parameters.end());
  for (const NodeId bound : {random.lower, random.upper}) {
    if (bound != kNoNode) parents.push_back(bound);
  }
  return parents;
}

std::uint32_t Graph::find_array(std::string_view name) const {
  const auto found = std::ranges::find(arrays, name, &NodeArray::name);
  return found == arrays.end() ? kNone : static_cast<std::uint32_t>(found - arrays.begin());
}

std::vector<std::string> Graph::array_names() const {
  std::vector<std::string> names;
  names.reserve(arrays.size());
  for (const NodeArray& array : arrays) names.push_back(array.name);
  return names;
}

std::string Graph::name_of(Element element) const {
  const NodeArray& array = arrays[element.array];
  return data::element_name(array.name, array.shape, element.offset);
}

const Scope* Graph::find_counter(const std::string& name, std::uint32_t scope) const {
  for (; scope != kNone; scope = scopes[scope].parent) {
    if (counter_names[scopes[scope].counter] == name) return &scopes[scope];
  }
  return nullptr;
}

std::string Graph::origin_of(Element element) const {
  const NodeArray& array = arrays[element.array];
  return array.data_lines ? array.data_lines->label_of(element.offset % array.shape[0])
                          : array.data_origin;
}

std::string Graph::name_of_unknown(std::uint32_t unknown) const {
  return name_of(randoms[unknowns[unknown].random].element);
}

std::string Graph::find_name(NodeId node) const {
  const std::uint32_t unknown = unknown_at(node);
  if (unknown != kNone && unknowns[unknown].random != kNone) return name_of_unknown(unknown);
  for (const NodeArray& array : arrays) {
    const auto found = std::ranges::find(array.cells, node);
    if (found != array.cells.end()) {
      return data::element_name(array.name, array.shape, found - array.cells.begin());
    }
  }
  return "";
}

std::string Graph::counters_at(std::uint32_t scope) const {
  std::string text;
  for (; scope != kNone; scope = scopes[scope].parent) {
    text = fmt::format("{} = {}{}{}", counter_names[scopes[scope].counter],
                       show(scopes[scope].value), text.empty() ? "" : ", ", text);
  }
  return text.empty() ? text : fmt::format(" ({})", text);
}

std::string Graph::annotate(Site site, std::string_view message) const {
  return source->annotate(site.offset, fmt::format("{}{}", message, counters_at(site.scope)));
}

void Graph::fail(Site site, std::string_view message) const {
  throw InputError(annotate(site, message));
}

double Graph::restricted_log_density(const Random& random, Evaluator& evaluate) const {
  const double x = evaluate(value_of(random));
  if (random.lower != kNoNode && !(x >= evaluate(random.lower))) return -kInfinity;
  if (random.upper != kNoNode && !(x <= evaluate(random.upper))) return -kInfinity;
  return evaluate(random.density);
}

double Graph::log_density(const Random& random, Evaluator& evaluate) const {
  const double restricted = restricted_log_density(random, evaluate);
  const bool bounded = random.lower != kNoNode || random.upper != kNoNode;
  if (!bounded || !random.renormalizes || !std::isfinite(restricted) ||
      distribution_of(random) == Distribution::flat) {
    return restricted;
  }
  const std::vector<double> operands = evaluate.operands_of(random.density);
  const double low = random.lower == kNoNode ? -kInfinity : evaluate(random.lower);
  const double high = random.upper == kNoNode ? kInfinity : evaluate(random.upper);
  return restricted -
         std::log(mass_between(distribution_of(random), low, high, std::span(operands).subspan(1)));
}

std::vector<bool> Graph::informed_unknowns(std::span<const NodeId> also) const {
  std::vector<bool> reached(pool.size());
  std::vector<NodeId> pending;
  const auto reach = [&](NodeId node) {
    if (node != kNoNode && !reached[node]) pending.push_back(node);
    if (node != kNoNode) reached[node] = true;
  };
  const auto reach_random = [&](const Random& random) {
    for (const NodeId node : {random.density, random.lower, random.upper}) reach(node);
  };
  for (const Random& random : randoms) {
    if (is_evidence(random)) reach_random(random);
  }
  for (const NodeId node : also) reach(node);
  std::vector<bool> informed(unknowns.size());
  while (!pending.empty()) {
    const NodeId node = pending.back();
    pending.pop_back();
    for (const NodeId operand : pool.operands(node)) reach(operand);
    if (const std::uint32_t unknown = unknown_at(node); unknown != kNone) {
      informed[unknown] = true;
      reach_random(randoms[unknowns[unknown].random]);
    }
  }
  return informed;
}

}  // namespace manywalk::graph
