#include "host/graph/unroll/totals.hpp"

#include <algorithm>
#include <boost/range/adaptor/reversed.hpp>
#include <map>
#include <set>

#include "host/graph/expressions/substitution.hpp"

namespace manywalk::graph {
namespace {

/// The nodes under the terms of `form` that are not bare variables.
std::set<NodeId> nonlinear_parts(const Pool& pool, const LinearForm& form) {
  std::set<NodeId> nodes;
  for (const Term& term : form.terms) {
    if (pool[term.node].op == Op::variable) continue;
    post_order(
        pool, term.node, [&](NodeId id) { return nodes.contains(id); },
        [&](NodeId id) { nodes.insert(id); });
  }
  return nodes;
}

// A real unknown if there is one, since a whole one could not absorb it. Among those the last, on
// which no other term's distribution can depend.
const Term* choose_pivot(const Graph& graph, const LinearForm& form) {
  const std::set<NodeId> nonlinear = nonlinear_parts(graph.pool, form);
  const Term* pivot = nullptr;
  bool found_real = false;
  for (const Term& term : form.terms) {
    const std::uint32_t unknown = graph.unknown_at(term.node);
    if (unknown == kNone || nonlinear.contains(term.node)) continue;
    const Random& random = graph.randoms[graph.unknowns[unknown].random];
    const bool real = !describe(graph.distribution_of(random)).whole;
    if (real || (!found_real && std::abs(term.weight) == 1)) pivot = &term;
    found_real = found_real || real;
  }
  return pivot;
}

/// Pivots in the order of their choice. A solution mentions no pivot but later ones.
using Solutions = std::vector<std::pair<NodeId, NodeId>>;

LinearForm without_pivots(const Pool& pool, NodeId sum, const std::map<NodeId, NodeId>& solved) {
  std::vector<Term> terms{{sum, 1}};
  double constant = 0;
  for (bool replaced = true; replaced;) {
    const LinearForm form = flatten(pool, terms);
    constant += form.constant;
    terms = form.terms;
    replaced = false;
    for (Term& term : terms) {
      const auto found = solved.find(term.node);
      if (found == solved.end()) continue;
      term.node = found->second;
      replaced = true;
    }
  }
  return {constant, terms};
}

void substitute_everywhere(Graph& graph, Builder& builder, const Solutions& solutions) {
  Substitution substitute(graph.pool, builder);
  for (const auto& [unknown, solution] : boost::adaptors::reverse(solutions)) {
    substitute.replace(unknown, substitute(solution));
  }
  const auto update = [&](NodeId& node) {
    if (node != kNoNode) node = substitute(node);
  };
  for (Random& random : graph.randoms) {
    NodeList operands = graph.pool.copy_operands(random.density);
    std::ranges::for_each(operands, update);
    random.density = graph.pool.add(Op::density, graph.pool[random.density].tag, 0, view(operands));
    update(random.lower);
    update(random.upper);
  }
  for (NodeArray& array : graph.arrays) std::ranges::for_each(array.cells, update);
  for (Replica& replica : graph.replicas) update(replica.node);
  for (IndexUse& use : graph.index_uses) update(use.pick);
  for (Symmetry& symmetry : graph.symmetries) {
    update(symmetry.below);
    update(symmetry.above);
  }
}

}  // namespace

void solve_totals(Graph& graph) {
  Builder builder(graph.pool);
  Solutions solutions;
  std::map<NodeId, NodeId> solved;
  for (Random& random : graph.randoms) {
    if (graph.distribution_of(random) != Distribution::total) continue;
    const NodeId value = graph.value_of(random);
    LinearForm form = without_pivots(graph.pool, graph.parameters_of(random)[0], solved);
    NodeId reached = builder.number(form.constant);
    if (!form.terms.empty()) {
      const Term* chosen = choose_pivot(graph, form);
      if (chosen == nullptr) {
        graph.fail(random.site, "an observed total needs a term that is itself an unknown node");
      }
      const Term pivot = *chosen;
      std::erase_if(form.terms, [&](const Term& term) { return term.node == pivot.node; });
      for (Term& term : form.terms) term.weight /= -pivot.weight;
      const double rest = (graph.pool[value].value - form.constant) / pivot.weight;
      solutions.emplace_back(pivot.node, builder.linear(rest, form.terms));
      solved.insert(solutions.back());
      Unknown& unknown = graph.unknowns[graph.unknown_at(pivot.node)];
      graph.randoms[std::exchange(unknown.random, kNone)].unknown = kNone;
      reached = value;
    }
    random.density =
        graph.pool.add(Op::density, graph.pool[random.density].tag, 0, view({value, reached}));
  }
  if (!solutions.empty()) substitute_everywhere(graph, builder, solutions);
}

}  // namespace manywalk::graph
