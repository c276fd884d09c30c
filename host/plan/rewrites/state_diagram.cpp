#include "host/plan/rewrites/state_diagram.hpp"

#include <boost/range/adaptor/reversed.hpp>

#include "host/graph/expressions/substitution.hpp"

namespace manywalk::plan {
namespace {

constexpr std::size_t kWidestLevel = 96;
constexpr std::int64_t kMostDiagramWork = 20'000'000;
constexpr int kNoFuture = -1;

}  // namespace

StateDiagram::StateDiagram(Target& target)
    : target_(target),
      algebra_(*target.algebra),
      sets_(*target.pool, [this](NodeId node) { return steps_left_.contains(node); }) {
  states_[state_of(kNoFuture, {})].log_total = algebra_.number(0);
}

NodeId StateDiagram::blank_for(std::size_t steps_left, const Range& support) {
  const auto [entry, is_new] = blanks_.try_emplace({steps_left, support.low, support.high});
  if (is_new) {
    entry->second = algebra_.variable(target_.variables++, support);
    steps_left_[entry->second] = steps_left;
  }
  return entry->second;
}

int StateDiagram::future_of(std::span<const Coordinate> unknowns, const std::vector<Term>& terms) {
  const Pool& pool = *target_.pool;
  std::unordered_map<NodeId, NodeId> copies;
  std::vector<Future> steps;
  NodeId first = kNoNode;
  for (const Coordinate& unknown : unknowns) {
    steps.push_back({blank_for(unknowns.size() - 1 - steps.size(), unknown.support)});
    copies[unknown.variable] = steps.back().blank;
    first = std::min(first, unknown.variable);
  }
  const auto copy_of = [&](NodeId node) { return node < first ? node : copies.at(node); };
  for (const Term& term : terms) {
    graph::post_order(
        pool, term.node, [&](NodeId id) { return id < first || copies.contains(id); },
        [&](NodeId id) {
          work_ += pool[id].count;
          copies[id] = graph::rebuild(pool, id, algebra_, copy_of);
        });
    const NodeId copy = copy_of(term.node);
    std::size_t most_left = 0;
    for (const NodeId blank : *sets_(copy)) most_left = std::max(most_left, steps_left_[blank]);
    steps[steps.size() - 1 - most_left].terms.emplace_back(copy, term.weight);
  }
  int rest = kNoFuture;
  for (Future& step : boost::adaptors::reverse(steps)) {
    std::ranges::sort(step.terms);
    step.rest = rest;
    const auto [entry, is_new] =
        future_numbers_.try_emplace(std::move(step), static_cast<int>(futures_.size()));
    if (is_new) futures_.push_back(&entry->first);
    rest = entry->second;
  }
  return rest;
}

int StateDiagram::state_of(int future, Terms begun) {
  const auto [entry, is_new] =
      state_numbers_.try_emplace({future, begun}, static_cast<int>(states_.size()));
  if (is_new) states_.push_back({future, std::move(begun)});
  return entry->second;
}

NodeId StateDiagram::fill(NodeId root, NodeId blank, NodeId value) {
  const Pool& pool = *target_.pool;
  std::unordered_map<NodeId, NodeId>& copies = filled_[{blank, value}];
  copies[blank] = value;
  (void)sets_(root);
  const auto copy_of = [&](NodeId node) {
    return sets_.contains(node, blank) ? copies.at(node) : node;
  };
  graph::post_order(
      pool, root, [&](NodeId id) { return !sets_.contains(id, blank) || copies.contains(id); },
      [&](NodeId id) {
        work_ += 4 + pool[id].count;
        copies[id] = graph::rebuild(pool, id, algebra_, copy_of);
      });
  return copy_of(root);
}

void StateDiagram::expand(State& state) {
  const Future& future = *futures_[state.future];
  const Range support = algebra_.range(future.blank);
  for (int value = 0; value < support.values(); ++value) {
    const NodeId number = algebra_.number(support.low + value);
    std::vector<Term> terms;
    for (const Terms* part : {&std::as_const(state).begun, &future.terms}) {
      for (const auto& [node, weight] : *part)
        terms.push_back({fill(node, future.blank, number), weight});
    }
    work_ += std::ssize(terms);
    const graph::LinearForm form = graph::flatten(*target_.pool, terms);
    if (!(form.constant > -kInfinity)) continue;
    Terms begun;
    terms.clear();
    for (const Term& term : form.terms) {
      if (sets_(term.node)->empty()) {
        terms.push_back(term);
      } else {
        begun.emplace_back(term.node, term.weight);
      }
    }
    state.edges.push_back(
        {value, state_of(future.rest, std::move(begun)), algebra_.linear(form.constant, terms)});
  }
}

std::vector<std::vector<int>> StateDiagram::add(std::span<const Coordinate> unknowns,
                                                const std::vector<Term>& terms) {
  if (work_ > kMostDiagramWork) return {};
  std::vector<std::vector<int>> levels;
  std::vector<int> level{state_of(future_of(unknowns, terms), {})};
  while (levels.size() < unknowns.size()) {
    if (level.size() > kWidestLevel || work_ > kMostDiagramWork) return {};
    std::vector<int> next;
    for (const int number : level) {
      State& state = states_[number];
      if (state.edges.empty()) expand(state);
      for (const Edge& edge : state.edges) next.push_back(edge.next);
    }
    std::ranges::sort(next);
    next.erase(std::unique(next.begin(), next.end()), next.end());
    levels.push_back(std::exchange(level, std::move(next)));
  }
  for (const std::vector<int>& each : boost::adaptors::reverse(levels)) {
    for (const int number : each) {
      State& state = states_[number];
      if (state.log_total != kNoNode) continue;
      NodeList log_weights{algebra_.number(-kInfinity)};
      for (Edge& edge : state.edges) {
        edge.log_weight = algebra_.sum({edge.log_weight, states_[edge.next].log_total});
        log_weights.push_back(edge.log_weight);
      }
      state.log_total = algebra_.apply(Op::log_sum_exp, log_weights);
    }
  }
  return levels;
}

}  // namespace manywalk::plan
