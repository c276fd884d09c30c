#include "host/plan/fit/formulas.hpp"

#include <algorithm>
#include <map>
#include <set>
#include <unordered_set>

#include "host/plan/lowering.hpp"
#include "host/plan/rewrites/histories.hpp"
#include "host/plan/rewrites/sum_counts.hpp"
#include "host/plan/rewrites/sum_out.hpp"

namespace manywalk::plan {
namespace {

using graph::Graph;
using graph::kNone;
using graph::Random;

Target empty_target(std::size_t variables) {
  Target target;
  target.algebra = std::make_unique<Algebra>(*target.pool, true);
  target.variables = variables;
  return target;
}

void hold_own_unknowns(const Graph& graph, Lowering& lowering, std::size_t first_variable) {
  for (std::size_t i = 0; i < graph.own_randoms; ++i) {
    const std::uint32_t unknown = graph.randoms[i].unknown;
    if (unknown != kNone) lowering.hold(unknown, first_variable + unknown);
  }
}

NodeId sum_of_likelihoods(Lowering& lowering, Algebra& algebra,
                          const std::vector<const Random*>& randoms) {
  NodeList terms;
  for (const Random* random : randoms) terms.push_back(lowering.log_likelihood(*random).id);
  return algebra.sum(terms);
}

/// For a continuous value that is known only to lie in an interval: the mass of that.
std::optional<NodeId> censored_likelihood(const Graph& graph, Lowering& lowering,
                                          const Observation& observation) {
  if (observation.latents.size() != 1 || observation.observed.size() != 1) return std::nullopt;
  const Random& latent = *observation.latents[0];
  const Random& seen = *observation.observed[0];
  if (&latent == &seen) return lowering.log_mass(latent, latent.lower, latent.upper).id;
  if (graph.distribution_of(seen) != Distribution::interval ||
      graph.unknowns[latent.unknown].support.whole ||
      graph.parameters_of(seen)[0] != graph.unknowns[latent.unknown].node ||
      latent.lower != kNoNode || latent.upper != kNoNode)
    return std::nullopt;
  const auto cuts = graph.parameters_of(seen).subspan(1);
  const auto below = static_cast<std::size_t>(graph.pool[graph.value_of(seen)].value);
  return lowering
      .log_mass(latent, below == 0 ? kNoNode : cuts[below - 1],
                below >= cuts.size() ? kNoNode : cuts[below])
      .id;
}

/// Sums over the latents in a target of their own, since the passes merge the terms of all that
/// they are given.
std::optional<Target> sum_over_latents(const Graph& graph, const Observation& observation) {
  Target target = empty_target(graph.unknowns.size());
  Lowering lowering(graph, target);
  std::vector<const Random*> randoms = observation.latents;
  randoms.insert(randoms.end(), observation.observed.begin(), observation.observed.end());
  std::ranges::sort(randoms);
  std::unordered_set<NodeId> seen;
  for (const Random* latent : observation.latents) {
    if (!graph.unknowns[latent->unknown].support.whole || !latent->renormalizes)
      return std::nullopt;
    lowering.add_coordinate(latent->unknown, ScaleChoice::natural);
    seen.insert(graph.unknowns[latent->unknown].node);
  }
  for (const Random* random : randoms) {
    for (const NodeId root : {random->density, random->lower, random->upper}) {
      graph::post_order(
          graph.pool, root, [&seen](NodeId id) { return id == kNoNode || seen.contains(id); },
          [&](NodeId id) {
            seen.insert(id);
            if (const std::uint32_t unknown = graph.unknown_at(id); unknown != kNone)
              lowering.hold(unknown, unknown);
          });
    }
  }
  std::vector<LoweredRandom> factors;
  factors.reserve(randoms.size());
  for (const Random* random : randoms) factors.push_back(lowering.lowered(*random));
  const CountSums counts(graph, target, std::move(factors));
  for (const Random* random : randoms) {
    if (!counts.covers(*random)) lowering.add_density(*random);
  }
  target.tidy_terms();
  sum_out_histories(target);
  sum_out_discrete(target);
  target.tidy_terms();
  if (!target.coordinates.empty()) return std::nullopt;
  return target;
}

NodeId copy_density(const Target& from, Algebra& to) {
  std::vector<NodeId> copies(from.pool->size(), kNoNode);
  const Pool& pool = *from.pool;
  NodeList terms;
  std::vector<double> weights;
  for (const Term& term : from.terms) {
    graph::post_order(
        pool, term.node, [&copies](NodeId id) { return copies[id] != kNoNode; },
        [&](NodeId id) {
          NodeList operands = pool.copy_operands(id);
          for (NodeId& operand : operands) operand = copies[operand];
          if (pool[id].op == Op::variable) {
            copies[id] =
                to.variable(static_cast<std::size_t>(pool[id].value), from.algebra->range(id));
          } else {
            copies[id] = pool.is_constant(id)
                             ? to.number(pool[id].value)
                             : to.verbatim(pool[id], view(operands),
                                           pool[id].op == Op::sum ? pool.weights(id)
                                                                  : std::span<const double>());
          }
        });
    terms.push_back(copies[term.node]);
    weights.push_back(term.weight);
  }
  return terms.empty() ? to.number(from.constant)
                       : to.verbatim({.op = Op::sum, .value = from.constant}, view(terms), weights);
}

void simulate_replicas(const Graph& graph, Lowering& lowering) {
  for (std::size_t i = graph.own_randoms; i < graph.randoms.size(); ++i)
    lowering.simulate(graph.randoms[i]);
}

}  // namespace

Likelihoods spell_likelihoods(const Graph& graph) {
  Likelihoods result{{empty_target(graph.unknowns.size())}};
  Algebra& algebra = *result.target.algebra;
  Lowering lowering(graph, result.target);
  hold_own_unknowns(graph, lowering, 0);
  const auto add = [&](const Observation& observation, NodeId node) {
    if (algebra.pool().equals(node, 0)) return;
    result.target.monitors.push_back(node);
    result.names.push_back(name_of(graph, observation));
    result.elements.push_back(observation.observed.size() == 1 ? first_element(observation)
                                                               : graph::Element{});
  };
  const Observations observations = find_observations(graph);
  std::set<std::uint32_t> summed;
  std::set<std::uint32_t> held(observations.held_arrays.begin(), observations.held_arrays.end());
  for (const Observation& observation : observations.list) {
    std::optional<NodeId> marginal = censored_likelihood(graph, lowering, observation);
    const bool is_censored = marginal.has_value();
    if (!marginal && !observation.latents.empty()) {
      if (const std::optional<Target> sum = sum_over_latents(graph, observation))
        marginal = copy_density(*sum, algebra);
    }
    for (const Random* latent : observation.latents) {
      if (!is_censored) (marginal ? summed : held).insert(latent->element.array);
    }
    if (marginal) {
      add(observation, *marginal);
      continue;
    }
    for (const Observation& node : split_up(observation))
      add(node, sum_of_likelihoods(lowering, algebra, node.observed));
  }
  result.summed_arrays.assign(summed.begin(), summed.end());
  result.held_arrays.assign(held.begin(), held.end());
  return result;
}

FitFormulas spell_replicas(const Graph& graph) {
  FitFormulas result{empty_target(graph.unknowns.size())};
  Lowering lowering(graph, result.target);
  hold_own_unknowns(graph, lowering, 0);
  simulate_replicas(graph, lowering);
  std::vector<graph::Replica> replicas = graph.replicas;
  std::ranges::sort(replicas, {}, [](const graph::Replica& each) {
    return std::pair(each.element.array, each.element.offset);
  });
  for (const graph::Replica& replica : replicas) {
    result.target.monitors.push_back(lowering.monitor(replica.node));
    result.names.push_back(graph.name_of(replica.element));
    result.elements.push_back(replica.element);
  }
  return result;
}

FitFormulas spell_penalties(const Graph& graph, std::size_t second) {
  FitFormulas result{empty_target(second + graph.unknowns.size())};
  Algebra& algebra = *result.target.algebra;
  Lowering own(graph, result.target);
  Lowering other(graph, result.target);
  hold_own_unknowns(graph, own, 0);
  hold_own_unknowns(graph, other, second);
  simulate_replicas(graph, own);
  std::map<std::pair<std::uint32_t, std::uint32_t>, std::vector<const Random*>> replicas;
  for (std::size_t i = graph.own_randoms; i < graph.randoms.size(); ++i) {
    const Random& random = graph.randoms[i];
    other.replace(graph.unknowns[random.unknown].node,
                  own.monitor(graph.unknowns[random.unknown].node));
    replicas[{random.site.offset, random.site.scope}].push_back(&random);
  }
  for (const Observation& node : observed_nodes(graph)) {
    const std::vector<const Random*>& fresh =
        replicas[{node.observed[0]->site.offset, node.observed[0]->site.scope}];
    const Formula gain = algebra.wrap(sum_of_likelihoods(own, algebra, fresh)) -
                         algebra.wrap(sum_of_likelihoods(other, algebra, fresh));
    for (const NodeId each : {sum_of_likelihoods(own, algebra, node.observed),
                              sum_of_likelihoods(other, algebra, node.observed), gain.id})
      result.target.monitors.push_back(each);
    result.names.push_back(name_of(graph, node));
  }
  return result;
}

}  // namespace manywalk::plan
