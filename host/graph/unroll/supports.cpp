#include "host/graph/unroll/supports.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "host/support/text.hpp"

namespace manywalk::graph {
namespace {

struct Limits {
  double low = -kInfinity;
  double high = kInfinity;
};

// Data that bound an unknown directly: a censored time, a binomial's size, the end of a uniform.
std::vector<Limits> limits_from_data(const Graph& graph) {
  std::vector<Limits> limits(graph.unknowns.size());
  const auto limit = [&](NodeId node, NodeId bound, bool is_lower) {
    const std::uint32_t unknown = graph.unknown_at(node);
    if (unknown == kNone || !graph.pool.is_constant(bound)) return;
    Limits& known = limits[unknown];
    if (is_lower) known.low = std::max(known.low, graph.pool[bound].value);
    if (!is_lower) known.high = std::min(known.high, graph.pool[bound].value);
  };
  for (const Random& random : graph.randoms) {
    if (!random.observed) continue;
    const NodeId x = graph.value_of(random);
    const auto parameters = graph.parameters_of(random);
    const Distribution distribution = graph.distribution_of(random);
    if (distribution == Distribution::binomial) limit(parameters[1], x, true);
    if (distribution == Distribution::pareto) limit(parameters[1], x, false);
    if (distribution == Distribution::uniform) {
      limit(parameters[0], x, false);
      limit(parameters[1], x, true);
    }
    const double rank = graph.pool[x].value;
    if (distribution == Distribution::interval && contains(Domain::count, rank) &&
        rank < as_double(parameters.size())) {
      const auto below = static_cast<std::size_t>(rank);
      if (below > 0) limit(parameters[0], parameters[below], true);
      if (below + 1 < parameters.size()) limit(parameters[0], parameters[below + 1], false);
    }
  }
  return limits;
}

class Ranges {
 public:
  explicit Ranges(const Graph& graph)
      : graph_(graph), ranges_(graph.pool.size()), known_(graph.pool.size()) {}

  Range operator()(NodeId root) {
    post_order(
        graph_.pool, root, [this](NodeId node) { return static_cast<bool>(known_[node]); },
        [this](NodeId node) {
          const std::uint32_t unknown = graph_.unknown_at(node);
          ranges_[node] = unknown == kNone
                              ? infer_range(graph_.pool[node], graph_.pool.operands(node),
                                            graph_.pool.weights(node), ranges_)
                              : graph_.unknowns[unknown].support;
          known_[node] = true;
        });
    return ranges_[root];
  }

 private:
  const Graph& graph_;
  std::vector<Range> ranges_;
  std::vector<bool> known_;
};

Range restricted(Range support, const Limits& limits) {
  const double low = std::max(support.low, limits.low);
  const double high = std::min(support.high, limits.high);
  return support.whole ? Range::integers(low, high) : Range::real(low, high);
}

bool is_empty(const Range& range) {
  return range.whole ? !(range.low <= range.high) : !(range.low < range.high);
}

void check_indices(Graph& graph, Ranges& range_of) {
  std::set<std::uint32_t> warned;
  for (const IndexUse& use : graph.index_uses) {
    if (graph.pool[use.pick].op != Op::pick) continue;
    const NodeId index = graph.pool.operand(use.pick);
    const Range range = range_of(index);
    const double extent = as_double(graph.pool[use.pick].count - 1);
    const std::string array = quote(graph.arrays[use.array].name);
    const bool is_bare = graph.unknown_at(index) != kNone;
    if (!range.has_atoms) {
      graph.fail(use.site,
                 fmt::format("a subscript of {} is continuous; use round or trunc", array));
    }
    if (range.low >= 1 && range.high <= extent) continue;
    const std::string message =
        fmt::format("{} can run from {} to {}, but indexes {}, which runs 1..{}",
                    is_bare ? graph.find_name(index) : "this subscript", show(range.low),
                    show(range.high), array, extent);
    if (is_bare && range.is_bounded()) graph.fail(use.site, message);
    if (warned.insert(use.site.offset).second) {
      graph.warnings.push_back(fmt::format("{}: {}; a state outside that has zero density",
                                           graph.source->position(use.site.offset), message));
    }
  }
}

}  // namespace

void infer_supports(Graph& graph) {
  const std::vector<Limits> limits = limits_from_data(graph);
  Ranges range_of(graph);
  for (const Random& random : graph.randoms) {
    if (random.unknown == kNone) continue;
    std::vector<Range> parameters;
    for (const NodeId node : graph.parameters_of(random)) parameters.push_back(range_of(node));
    const Limits bounds{random.lower == kNoNode ? -kInfinity : range_of(random.lower).low,
                        random.upper == kNoNode ? kInfinity : range_of(random.upper).high};
    const Range prior = restricted(support_of(graph.distribution_of(random), parameters), bounds);
    if (is_empty(prior)) {
      graph.fail(random.site,
                 fmt::format("{} has no possible value: it must be at least {} and at most {}",
                             graph.name_of(random.element), show(prior.low), show(prior.high)));
    }
    // If the data leave no room, the search for a start names the datum at fault.
    const Range informed = restricted(prior, limits[random.unknown]);
    graph.unknowns[random.unknown].support = is_empty(informed) ? prior : informed;
  }
  check_indices(graph, range_of);
}

}  // namespace manywalk::graph
