#include "host/plan/factors.hpp"

#include <algorithm>
#include <map>
#include <tuple>
#include <unordered_map>

#include "host/plan/dependencies.hpp"

namespace manywalk::plan {
namespace {

// Old and new values are subtracted factor by factor, so short ones lose less to rounding.
constexpr std::size_t kMostTerms = 64;

// A product rounds 1 + exp(x) where a softplus does not, and a heavy weight would magnify that.
constexpr double kHeaviestSoftplus = 64;

class LogMerger {
 public:
  LogMerger(Algebra& algebra, const std::vector<std::uint64_t>& signatures, bool is_on)
      : algebra_(algebra), signatures_(signatures), is_on_(is_on) {}

  std::vector<Term> operator()(const std::vector<Term>& terms, bool is_multiplied) const {
    std::vector<Term> result;
    std::map<std::tuple<Op, double, std::uint64_t>, NodeList> families;
    for (const Term& term : terms) {
      const Op op = algebra_.pool()[term.node].op;
      const bool is_light = !is_multiplied && std::abs(term.weight) <= kHeaviestSoftplus;
      const bool is_log = op == Op::log || op == Op::log1p || op == Op::log_sum_exp ||
                          (op == Op::softplus && is_light);
      if (is_on_ && is_log) {
        families[{op, term.weight, signatures_[term.node]}].push_back(term.node);
      } else {
        result.push_back(term);
      }
    }
    for (const auto& [key, nodes] : families) {
      const double weight = std::get<double>(key);
      if (nodes.size() >= 3) {
        result.push_back({algebra_.verbatim({.op = Op::sum_of_logs}, view(nodes)), weight});
      } else {
        for (const NodeId node : nodes) result.push_back({node, weight});
      }
    }
    return result;
  }

 private:
  Algebra& algebra_;
  const std::vector<std::uint64_t>& signatures_;
  bool is_on_;
};

std::vector<Term> hoist_multipliers(Algebra& algebra, const std::vector<Term>& terms,
                                    const LogMerger& merge_logs) {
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
    const NodeId sum = algebra.linear(0, merge_logs(rest, true));
    result.push_back({algebra.apply(Op::product, {multiplier, sum}), 1});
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

std::vector<NodeId> gather_factors(Target& target, const Rewrites& rewrites) {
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
  Algebra& algebra = *target.algebra;
  const LogMerger merge_logs(algebra, signatures, rewrites.merge_logs);
  for (std::vector<Term>& group : groups) {
    if (rewrites.hoist) group = hoist_multipliers(algebra, group, merge_logs);
    factors.push_back(make_factor(algebra, merge_logs(group, false)));
  }
  return factors;
}

}  // namespace manywalk::plan
