#include "host/problem/given_starts.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <filesystem>

#include "host/data/load.hpp"
#include "host/graph/expressions/value.hpp"
#include "host/graph/selection.hpp"
#include "host/support/text.hpp"

namespace manywalk::problem {
namespace {

using graph::Element;
using graph::Graph;

bool is_settable(const Graph& graph, Element element) {
  const std::vector<bool>& stochastic = graph.arrays[element.array].stochastic;
  return element.offset < stochastic.size() && stochastic[element.offset];
}

[[noreturn]] void refuse(const Graph& graph, Element element, const std::string& origin) {
  const graph::NodeId node = graph.arrays[element.array].cells[element.offset];
  std::string reason = "is not defined by the model";
  if (node != graph::kNoNode && graph.pool.is_constant(node)) {
    reason = "is observed or constant, so it takes no starting value";
  } else if (node != graph::kNoNode) {
    graph::NodeId source = node;
    while (graph.unknown_at(source) == graph::kNone) {
      source = *std::ranges::find_if(graph.pool.operands(source), [&graph](graph::NodeId id) {
        return !graph.pool.is_constant(id);
      });
    }
    reason = fmt::format("is computed from {0}; give {0} a starting value instead",
                         graph.find_name(source));
  }
  throw InputError(fmt::format("{}: {} {}", origin, graph.name_of(element), reason));
}

void set(const Graph& graph, Element element, double value, const std::string& origin,
         GivenStart& start) {
  if (std::isnan(value) || graph.arrays[element.array].ignores_starts) return;
  if (!is_settable(graph, element)) refuse(graph, element, origin);
  start[{element.array, element.offset}] = {value, origin};
}

void read_setting(const Graph& graph, const std::string& text, GivenStart& start) {
  const auto [name, array] = data::parse_setting(text, "--init");
  const std::vector<Element> elements = select_elements(graph, name, "--init");
  if (lowercase(text).find("nan", text.find('=')) != std::string::npos) {
    throw InputError(fmt::format("{}: {} cannot start at NaN", array.origin, printable(name)));
  }
  const bool is_common = array.values.size() == 1;
  if (!is_common && array.values.size() != elements.size()) {
    throw InputError(fmt::format("{}: {} values are given, but {} has {}", array.origin,
                                 array.values.size(), printable(name), elements.size()));
  }
  const auto settable = [&graph](Element element) { return is_settable(graph, element); };
  const bool skips_known = is_common && std::ranges::any_of(elements, settable);
  for (std::size_t i = 0; i < elements.size(); ++i) {
    if (skips_known && !settable(elements[i])) continue;
    set(graph, elements[i], array.values[is_common ? 0 : i], array.origin, start);
  }
}

GivenStart start_from(const Graph& graph, const data::DataSet& file,
                      std::vector<std::string>& warnings) {
  warnings.insert(warnings.end(), file.warnings.begin(), file.warnings.end());
  GivenStart start;
  for (const auto& [name, array] : file.arrays) {
    if (name.starts_with(".RNG.")) continue;
    const std::uint32_t number = graph.find_array(name);
    if (number == graph::kNone) {
      warnings.push_back(fmt::format("{}: the model has no node {} to start{}", array.origin,
                                     quote(name), suggest(name, graph.array_names())));
      continue;
    }
    if (!array.fault.empty()) throw InputError(array.fault);
    if (!array.levels.empty())
      throw InputError(fmt::format("{}: {} is text, not numbers", array.origin, quote(name)));
    const std::vector<std::int64_t>& shape = graph.arrays[number].shape;
    if (array.shape != shape) {
      throw InputError(fmt::format("{}: {} is {} here, but {} in the model", array.origin,
                                   quote(name),
                                   graph::describe_shape({array.shape.begin(), array.shape.end()}),
                                   graph::describe_shape({shape.begin(), shape.end()})));
    }
    for (std::uint32_t offset = 0; offset < array.values.size(); ++offset) {
      set(graph, {number, offset}, array.values[offset], array.origin, start);
    }
  }
  return start;
}

}  // namespace

std::vector<GivenStart> read_given_starts(const Graph& graph, const Options& options,
                                          std::vector<std::string>& warnings) {
  GivenStart settings;
  GivenStart merged;
  std::vector<GivenStart> starts;
  std::size_t values = 0;
  for (const std::string& text : options.init) {
    std::error_code ignored;
    if (text.find('=') != std::string::npos && !std::filesystem::exists(text, ignored)) {
      read_setting(graph, text, settings);
      continue;
    }
    data::DataSet file = data::read_data_file(text, {.order = options.order, .allows_sets = true});
    if (file.sets.empty()) file.sets.push_back(file);
    for (const data::DataSet& set : file.sets) {
      const GivenStart& start = starts.emplace_back(start_from(graph, set, warnings));
      merged.insert(start.begin(), start.end());
      values += start.size();
    }
  }
  if (values == merged.size()) starts = {merged};
  for (GivenStart& start : starts) {
    for (const auto& [element, value] : settings) start[element] = value;
  }
  return starts;
}

std::vector<GivenStart> read_hints(const Graph& graph, const std::vector<std::string>& paths) {
  std::vector<GivenStart> hints;
  for (const std::string& path : paths) {
    GivenStart hint;
    for (const auto& [name, array] : data::read_data_file(path).arrays) {
      const std::uint32_t number = graph.find_array(name);
      if (number == graph::kNone || array.values.size() != graph.arrays[number].cells.size())
        continue;
      for (std::uint32_t offset = 0; offset < array.values.size(); ++offset) {
        if (is_settable(graph, {number, offset}))
          set(graph, {number, offset}, array.values[offset], "inits", hint);
      }
    }
    if (!hint.empty()) hints.push_back(std::move(hint));
  }
  return hints;
}

}  // namespace manywalk::problem
