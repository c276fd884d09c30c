#include "host/sampler/starts/repair.hpp"

#include <algorithm>
#include <unordered_set>

#include "host/graph/library/densities.hpp"

namespace manywalk::sampler {
namespace {

using graph::Evaluator;
using graph::NodeId;
using graph::Random;

constexpr std::size_t kMostCandidates = 8;
constexpr int kMostListedValues = 16;
constexpr std::size_t kTabuLength = 3;

}  // namespace

Repair::Repair(const graph::Graph& graph, std::vector<std::uint32_t> checked,
               const Control& control)
    : graph_(graph), checked_(std::move(checked)), control_(control) {}

// Grows with the distance from the support, which leads a count towards it.
double Repair::penalty(std::uint32_t random, Evaluator& evaluate) const {
  const Random& node = graph_.randoms[random];
  if (std::isfinite(graph_.restricted_log_density(node, evaluate))) return 0;
  const std::vector<double> operands = evaluate.operands_of(node.density);
  const graph::Range support =
      support_at(graph_.distribution_of(node), std::span(operands).subspan(1));
  const double distance = std::max({0.0, support.low - operands[0], operands[0] - support.high});
  return 1 + std::min(1.0, std::log1p(distance) / 10);
}

std::vector<std::uint32_t> Repair::unknowns_of(const Random& random) const {
  std::vector<std::uint32_t> unknowns;
  std::unordered_set<NodeId> seen;
  for (const NodeId root : {random.density, random.lower, random.upper}) {
    if (root == graph::kNoNode) continue;
    post_order(
        graph_.pool, root, [&](NodeId id) { return seen.contains(id); },
        [&](NodeId id) {
          seen.insert(id);
          if (graph_.unknown_at(id) != graph::kNone) unknowns.push_back(graph_.unknown_at(id));
        });
  }
  return unknowns;
}

const std::vector<std::uint32_t>& Repair::readers_of(std::uint32_t unknown) {
  if (!dependencies_) {
    std::vector<NodeId> roots;
    for (const std::uint32_t number : checked_) {
      const Random& random = graph_.randoms[number];
      for (const NodeId root : {random.density, random.lower, random.upper}) {
        if (root == graph::kNoNode || graph_.pool.is_constant(root)) continue;
        roots.push_back(root);
        randoms_at_.emplace(root, number);
      }
    }
    dependencies_.emplace(graph_.pool, roots);
  }
  const auto [entry, is_new] = readers_.try_emplace(unknown);
  if (is_new) {
    for (const NodeId node :
         dependencies_->affected_by(std::span(&graph_.unknowns[unknown].node, 1))) {
      const auto [first, last] = randoms_at_.equal_range(node);
      for (auto at = first; at != last; ++at) entry->second.push_back(at->second);
    }
  }
  return entry->second;
}

std::vector<double> Repair::values_to_try(std::uint32_t unknown, Evaluator& evaluate,
                                          Dispersal& dispersal) const {
  const graph::Range& support = graph_.unknowns[unknown].support;
  const Random& random = graph_.randoms[graph_.unknowns[unknown].random];
  const double current = evaluate.variables()[unknown];
  std::vector<double> values;
  if (support.values() <= kMostListedValues) {
    for (int i = 0; i < support.values(); ++i) values.push_back(support.low + i);
  } else {
    for (const double spread : {0.1, 1.0, 3.0})
      values.push_back(dispersal.draw(random, evaluate, spread));
    for (const double reach : {1.0, 4.0, 30.0, 1e3, 1e6}) {
      const double jump =
          support.whole ? std::ceil(reach * dispersal.uniform()) : reach * dispersal.uniform();
      values.insert(values.end(), {current - jump, current + jump});
    }
    if (support.whole) values.insert(values.end(), {support.low, support.high});
    if (!support.whole)
      values.insert(values.end(), {current * dispersal.uniform(), current / dispersal.uniform()});
  }
  std::erase_if(values, [&](double x) {
    return x == current || !std::isfinite(x) || x < support.low || x > support.high;
  });
  return values;
}

void Repair::consider(std::uint32_t unknown, std::uint32_t broken, Evaluator& evaluate,
                      Dispersal& dispersal, std::optional<Change>& best) {
  const std::vector<std::uint32_t>& readers = readers_of(unknown);
  const auto total = [&] {
    double sum = 0;
    for (const std::uint32_t random : readers) sum += penalty(random, evaluate);
    return sum;
  };
  const double current = evaluate.variables()[unknown];
  const double broken_before = penalty(broken, evaluate);
  std::optional<double> before;
  for (const double value : values_to_try(unknown, evaluate, dispersal)) {
    evaluate.set(unknown, value);
    if (!(penalty(broken, evaluate) < broken_before)) continue;
    const double after = total();
    if (!before) {
      evaluate.set(unknown, current);
      before = total();
    }
    // Among equal repairs the smaller change wins, with a little noise to break cycles.
    const double score = after - *before + 0.01 * std::log1p(std::abs(value - current)) +
                         0.005 * dispersal.uniform();
    if (!best || score < best->score) best = Change{unknown, value, score};
  }
  evaluate.set(unknown, current);
}

std::optional<Repair::Change> Repair::choose(std::vector<std::uint32_t> candidates,
                                             std::uint32_t broken, Evaluator& evaluate,
                                             Dispersal& dispersal) {
  std::optional<Change> best;
  for (std::size_t i = 0; i < std::min(candidates.size(), kMostCandidates); ++i) {
    std::swap(candidates[i], candidates[i + dispersal.below(candidates.size() - i)]);
    if (std::ranges::count(tabu_, candidates[i]) == 0)
      consider(candidates[i], broken, evaluate, dispersal, best);
  }
  if (best) return best;
  // No one change helps, so take a modest step across the plateau.
  tabu_.clear();
  const std::vector<double> values = values_to_try(candidates[0], evaluate, dispersal);
  if (values.empty()) return std::nullopt;
  const bool is_listed = graph_.unknowns[candidates[0]].support.values() <= kMostListedValues;
  return Change{
      candidates[0],
      values[dispersal.below(is_listed ? values.size() : std::min<std::size_t>(values.size(), 5))],
      0};
}

const Random* Repair::run(Evaluator& evaluate, const std::vector<bool>& free,
                          Dispersal& dispersal) {
  std::deque<std::uint32_t> suspects;
  for (const std::uint32_t random : checked_) {
    if (penalty(random, evaluate) > 0) suspects.push_back(random);
  }
  const std::int64_t budget =
      evaluate.work() + 1'000'000 + 100 * static_cast<std::int64_t>(graph_.pool.size());
  while (!suspects.empty()) {
    const std::uint32_t broken = suspects.front();
    if (penalty(broken, evaluate) == 0) {
      suspects.pop_front();
      continue;
    }
    std::vector<std::uint32_t> candidates = unknowns_of(graph_.randoms[broken]);
    std::erase_if(candidates, [&free](std::uint32_t unknown) { return !free[unknown]; });
    if (candidates.empty() || evaluate.work() > budget || control_.should_stop())
      return &graph_.randoms[broken];
    const std::optional<Change> change = choose(std::move(candidates), broken, evaluate, dispersal);
    if (!change) return &graph_.randoms[broken];
    evaluate.set(change->unknown, change->value);
    if (tabu_.size() == kTabuLength) tabu_.pop_front();
    tabu_.push_back(change->unknown);
    // What this change broke comes next, so that a repair runs along a chain of states to its end.
    for (const std::uint32_t random : readers_of(change->unknown)) {
      if (random != broken && penalty(random, evaluate) > 0) suspects.push_front(random);
    }
  }
  return nullptr;
}

}  // namespace manywalk::sampler
