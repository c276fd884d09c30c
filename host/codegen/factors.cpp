#include "host/codegen/factors.hpp"

#include <algorithm>
#include <map>
#include <unordered_map>

#include "host/codegen/dependencies.hpp"

namespace manywalk::codegen {
namespace {

// Old and new values are subtracted factor by factor, so short ones lose less to rounding.
constexpr std::size_t kMostTerms = 64;

std::vector<Term> hoist_multipliers(Algebra& algebra, const std::vector<Term>& terms) {
  const Pool& pool = algebra.pool();
  std::map<NodeId, int> uses;
  for (const Term& term : terms) {
    if (pool[term.node].op != Op::product) continue;
    for (const NodeId factor : pool.operands(term.node)) ++uses[factor];
  }
  std::vector<Term> result;
  std::map<NodeId, std::vector<Term>> multiplied;
  for (const Term& term : terms) {
    NodeList factors;
    if (pool[term.node].op == Op::product) factors = pool.copy_operands(term.node);
    const auto commonest = std::max_element(
        factors.begin(), factors.end(), [&uses](NodeId a, NodeId b) { return uses[a] < uses[b]; });
    if (factors.empty() || uses[*commonest] < 3) {
      result.push_back(term);
      continue;
    }
    const NodeId multiplier = std::exchange(*commonest, algebra.number(1));
    multiplied[multiplier].push_back({algebra.apply(Op::product, factors), term.weight});
  }
  for (const auto& [multiplier, rest] : multiplied) {
    result.push_back({algebra.apply(Op::product, {multiplier, algebra.linear(0, rest)}), 1});
  }
  return result;
}

NodeId make_factor(Algebra& algebra, const std::vector<Term>& terms) {
  NodeList nodes;
  std::vector<double> weights;
  for (const Term& term : terms) {
    nodes.push_back(term.node);
    weights.push_back(term.weight);
  }
  return algebra.verbatim({.op = Op::sum}, view(nodes), weights);
}

}  // namespace

std::vector<NodeId> gather_factors(Target& target, bool hoists) {
  std::vector<NodeId> roots;
  roots.reserve(target.terms.size());
  for (const Term& term : target.terms) roots.push_back(term.node);
  const std::vector<std::uint64_t> signatures =
      Dependencies(*target.pool, roots).signatures(target.coordinates);

  std::vector<std::vector<Term>> groups;
  std::unordered_map<std::uint64_t, std::size_t> open_group;
  for (const Term& term : target.terms) {
    const auto [entry, is_new] = open_group.try_emplace(signatures[term.node], groups.size());
    if (!is_new && groups[entry->second].size() == kMostTerms) entry->second = groups.size();
    if (entry->second == groups.size()) groups.emplace_back();
    groups[entry->second].push_back(term);
  }
  std::vector<NodeId> factors;
  factors.reserve(groups.size());
  for (const std::vector<Term>& group : groups) {
    factors.push_back(
        make_factor(*target.algebra, hoists ? hoist_multipliers(*target.algebra, group) : group));
  }
  return factors;
}

}  // namespace manywalk::codegen
