#include "host/graph/selection.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "host/support/text.hpp"

namespace manywalk::graph {
namespace {

constexpr std::size_t kMostDefaultMonitors = 100;

using Extent = std::pair<std::int64_t, std::int64_t>;

std::optional<Extent> parse_extent(const std::string& text, std::int64_t size) {
  if (text.empty()) return Extent{1, size};
  const std::vector<std::string> ends = split_list(text, ':');
  const auto first = parse_number(ends.front());
  const auto last = parse_number(ends.back());
  if (ends.size() > 2 || !first || !last || !is_whole(*first) || !is_whole(*last) || *first < 1 ||
      *first > *last || *last > as_double(size)) {
    return std::nullopt;
  }
  return Extent{static_cast<std::int64_t>(*first), static_cast<std::int64_t>(*last)};
}

std::vector<Extent> parse_subscripts(const NodeArray& array, std::string_view subscripts,
                                     const std::string& context) {
  std::vector<std::string> parts(array.shape.size());
  if (!subscripts.empty()) parts = split_list(subscripts.substr(1, subscripts.size() - 2), ',');
  std::vector<Extent> extents;
  for (std::size_t d = 0; d < std::min(parts.size(), array.shape.size()); ++d) {
    if (const auto extent = parse_extent(parts[d], array.shape[d])) extents.push_back(*extent);
  }
  if ((!subscripts.empty() && !subscripts.ends_with(']')) || parts.size() != array.shape.size() ||
      extents.size() != parts.size()) {
    std::string ranges;
    for (const std::int64_t size : array.shape) {
      ranges += fmt::format("{}1:{}", ranges.empty() ? "" : ",", size);
    }
    throw InputError(
        fmt::format("{}: no such element; the whole is {}[{}]", context, array.name, ranges));
  }
  return extents;
}

}  // namespace

std::vector<Element> select_elements(const Graph& graph, std::string_view text,
                                     std::string_view option) {
  const std::string context = fmt::format("{} {}", option, quote(text));
  // A C++ model's parameter may have brackets in its name.
  const std::size_t bracket =
      graph.find_array(text) != kNone ? text.size() : std::min(text.find('['), text.size());
  const std::string_view name = trim(text.substr(0, bracket));
  const std::uint32_t number = graph.find_array(name);
  if (number == kNone) {
    throw InputError(fmt::format("{}: {} has no such node{}", context,
                                 printable(graph.source->name()),
                                 suggest(name, graph.array_names())));
  }
  const NodeArray& array = graph.arrays[number];
  const std::vector<Extent> extents = parse_subscripts(array, text.substr(bracket), context);
  std::vector<Element> elements;
  for (std::uint32_t offset = 0; offset < array.cells.size(); ++offset) {
    bool wanted = array.cells[offset] != kNoNode;
    std::int64_t rest = offset;
    for (std::size_t d = 0; d < extents.size(); ++d) {
      const std::int64_t index = rest % array.shape[d] + 1;
      wanted = wanted && index >= extents[d].first && index <= extents[d].second;
      rest /= array.shape[d];
    }
    if (wanted) elements.push_back({number, offset});
  }
  if (elements.empty()) throw InputError(context + ": the model does not define it");
  return elements;
}

std::vector<bool> top_level_unknowns(const Graph& graph) {
  std::vector<bool> top(graph.unknowns.size());
  const Random* previous = nullptr;
  for (const Random& random : graph.randoms) {
    if (random.unknown == kNone) continue;
    // The parts of a multivariate node depend on each other, so the first speaks for all.
    const bool continues = previous != nullptr && previous->site.offset == random.site.offset &&
                           previous->site.scope == random.site.scope;
    top[random.unknown] =
        continues ? top[previous->unknown]
                  : std::ranges::all_of(graph.parameters_of(random),
                                        [&graph](NodeId id) { return graph.pool.is_constant(id); });
    previous = &random;
  }
  return top;
}

std::vector<Element> default_monitors(const Graph& graph) {
  const std::vector<bool> top = top_level_unknowns(graph);
  const std::vector<bool> informed = graph.informed_unknowns({});
  const bool has_evidence = std::ranges::any_of(graph.randoms, Graph::is_evidence);
  std::vector<bool> top_arrays(graph.arrays.size());
  std::vector<bool> lower_arrays(graph.arrays.size());
  std::size_t count = 0;
  for (const Random& random : graph.randoms) {
    if (random.observed) continue;
    const std::uint32_t array = random.element.array;
    const bool is_latent = graph.arrays[array].data_origin.empty();
    const bool is_parameter = random.unknown != kNone && informed[random.unknown] && is_latent &&
                              !graph.unknowns[random.unknown].support.whole;
    if (random.unknown != kNone && top[random.unknown]) top_arrays[array] = true;
    if (is_parameter || !has_evidence) lower_arrays[array] = true;
    if (top_arrays[array] || lower_arrays[array]) ++count;
  }
  std::vector<Element> elements;
  for (std::uint32_t array = 0; array < graph.arrays.size(); ++array) {
    if (!top_arrays[array] && !(lower_arrays[array] && count <= kMostDefaultMonitors)) continue;
    const std::vector<bool>& stochastic = graph.arrays[array].stochastic;
    for (std::uint32_t offset = 0; offset < stochastic.size(); ++offset) {
      if (stochastic[offset]) elements.push_back({array, offset});
    }
  }
  return elements;
}

}  // namespace manywalk::graph
