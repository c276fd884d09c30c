#include "host/plan/fit/observations.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <boost/pending/disjoint_sets.hpp>
#include <map>
#include <set>

#include "host/plan/target.hpp"

namespace manywalk::plan {
namespace {

using graph::Graph;
using graph::kNone;
using graph::Random;

bool is_same_node(const Random& a, const Random& b) {
  return a.site.offset == b.site.offset && a.site.scope == b.site.scope;
}

/// A datum of WinBUGS that is known only to lie within bounds.
bool is_censored_datum(const Graph& graph, const Random& random) {
  return !random.renormalizes && !random.observed &&
         !graph.arrays[random.element.array].data_origin.empty();
}

class Grouping {
 public:
  /// Ties the randoms that read the same `latent` unknowns.
  Grouping(const Graph& graph, const std::vector<bool>& informed, const std::vector<bool>& latent)
      : graph_(graph),
        latent_(latent),
        tied_(graph.unknowns.size()),
        reads_(graph.pool.size(), kNone) {
    std::vector<const Random*> factors;
    std::vector<NodeId> roots;
    for (const Random& random : graph.randoms) {
      if (random.unknown != kNone && !informed[random.unknown]) continue;
      factors.push_back(&random);
      for (const NodeId node : {random.density, random.lower, random.upper}) {
        if (node != kNoNode) roots.push_back(node);
      }
    }
    const std::vector<bool> needed = graph::reachable_from(graph.pool, roots);
    for (NodeId node = 0; node < needed.size(); ++node) {
      if (!needed[node]) continue;
      const std::uint32_t unknown = graph.unknown_at(node);
      if (unknown != kNone && latent[unknown]) reads_[node] = unknown;
      for (const NodeId operand : graph.pool.operands(node))
        reads_[node] = joined(reads_[node], reads_[operand]);
    }
    for (const Random* random : factors) (void)latent_of(*random);
    for (const Random* random : factors) add(*random);
  }

  struct Group : Observation {
    bool is_blocked = false;  // an unknown that is not summed over depends on it
  };

  std::map<std::size_t, Group> groups;
  std::vector<const Random*> loose;  // observed, and in no group

 private:
  std::uint32_t joined(std::uint32_t a, std::uint32_t b) {
    if (a != kNone && b != kNone) tied_.union_set(std::size_t{a}, std::size_t{b});
    return a == kNone ? b : a;
  }

  std::uint32_t latent_of(const Random& random) {
    std::uint32_t found = reads_[random.density];
    for (const NodeId bound : {random.lower, random.upper}) {
      if (bound != kNoNode) found = joined(found, reads_[bound]);
    }
    return found;
  }

  void add(const Random& random) {
    const std::uint32_t unknown = latent_of(random);
    if (unknown == kNone) {
      if (random.observed) loose.push_back(&random);
      return;
    }
    Group& group = groups[tied_.find_set(std::size_t{unknown})];
    if (random.observed || is_censored_datum(graph_, random)) group.observed.push_back(&random);
    if (random.unknown != kNone && latent_[random.unknown]) {
      group.latents.push_back(&random);
    } else if (!random.observed) {
      group.is_blocked = true;
    }
  }

  const Graph& graph_;
  const std::vector<bool>& latent_;
  boost::disjoint_sets_with_storage<> tied_;
  std::vector<std::uint32_t> reads_;  // for each node, one of the latents under it
};

std::vector<bool> latent_candidates(const Graph& graph, const std::vector<bool>& informed) {
  std::vector<bool> latent(graph.unknowns.size());
  for (const Random& random : graph.randoms) {
    if (random.unknown != kNone && informed[random.unknown])
      latent[random.unknown] =
          graph.unknowns[random.unknown].support.whole || is_censored_datum(graph, random);
    if (random.observed && graph.distribution_of(random) == graph::Distribution::interval) {
      const std::uint32_t censored = graph.unknown_at(graph.parameters_of(random)[0]);
      if (censored != kNone) latent[censored] = true;
    }
  }
  return latent;
}

/// The array with the fewest latents among those that tie most of the data together, as a change
/// point or a choice of predictors does. Those are parameters, and not a part of an observation.
std::optional<std::uint32_t> find_hub(const Graph& graph, const Grouping& grouping) {
  const auto observed =
      static_cast<std::size_t>(std::ranges::count_if(graph.randoms, &Random::observed));
  for (const auto& [root, group] : grouping.groups) {
    if (2 * group.observed.size() <= observed || split_up(group).size() < 2) continue;
    std::map<std::uint32_t, std::size_t> counts;
    for (const Random* random : group.latents) ++counts[random->element.array];
    return std::ranges::min_element(counts, {}, [](const auto& entry) { return entry.second; })
        ->first;
  }
  return std::nullopt;
}

void sort_as_data(std::vector<Observation>& list) {
  std::ranges::stable_sort(list, {}, [](const Observation& each) {
    const graph::Element element = first_element(each);
    return std::pair(element.array, element.offset);
  });
}

}  // namespace

graph::Element first_element(const Observation& observation) {
  const std::uint32_t array = observation.observed.front()->element.array;
  std::uint32_t offset = kNone;
  for (const Random* random : observation.observed) {
    if (random->element.array == array) offset = std::min(offset, random->element.offset);
  }
  return {array, offset};
}

std::vector<Observation> split_up(const Observation& observation) {
  std::vector<Observation> nodes;
  for (const Random* random : observation.observed) {
    if (!random->observed) continue;
    if (nodes.empty() || !is_same_node(*nodes.back().observed.back(), *random))
      nodes.emplace_back();
    nodes.back().observed.push_back(random);
  }
  return nodes;
}

std::vector<Observation> observed_nodes(const Graph& graph) {
  Observation all;
  for (const Random& random : graph.randoms) all.observed.push_back(&random);
  std::vector<Observation> nodes = split_up(all);
  sort_as_data(nodes);
  return nodes;
}

Observations find_observations(const Graph& graph) {
  const std::vector<bool> informed = graph.informed_unknowns({});
  std::vector<bool> latent = latent_candidates(graph, informed);
  std::set<std::uint32_t> held;
  while (true) {
    const Grouping grouping(graph, informed, latent);
    if (const std::optional<std::uint32_t> hub = find_hub(graph, grouping)) {
      held.insert(*hub);
      for (const Random& random : graph.randoms) {
        if (random.unknown != kNone && random.element.array == *hub) latent[random.unknown] = false;
      }
      continue;
    }
    Observations found{split_up({grouping.loose})};
    for (const auto& [root, group] : grouping.groups) {
      if (group.observed.empty()) continue;
      if (!group.is_blocked) {
        found.list.push_back({group.observed, group.latents});
        continue;
      }
      std::ranges::move(split_up(group), std::back_inserter(found.list));
      for (const Random* random : group.latents) held.insert(random->element.array);
    }
    sort_as_data(found.list);
    std::ranges::copy_if(
        held, std::back_inserter(found.held_arrays),
        [&graph](std::uint32_t array) { return graph.arrays[array].cells.size() > kSmallArray; });
    return found;
  }
}

std::string name_of(const Graph& graph, const Observation& observation) {
  const std::string first = graph.name_of(first_element(observation));
  const std::size_t others = observation.observed.size() - 1;
  return others == 0 ? first : fmt::format("{} and {} more", first, others);
}

}  // namespace manywalk::plan
