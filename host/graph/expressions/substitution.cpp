#include "host/graph/expressions/substitution.hpp"

#include <algorithm>
#include <queue>

namespace manywalk::graph {

void Substitution::replace(NodeId node, NodeId replacement) {
  if (node >= results_.size()) results_.resize(from_.size(), kNoNode);
  results_[node] = replacement;
}

NodeId Substitution::operator()(NodeId root) {
  post_order(
      from_, root, [this](NodeId node) { return is_done(node); },
      [this](NodeId node) {
        replace(node, rebuild(from_, node, to_, [this](NodeId id) { return results_[id]; }));
      });
  return results_[root];
}

// Operands have lower numbers than their sums, so by taking the highest node first each one is
// opened once, with its whole weight.
LinearForm flatten(const Pool& pool, std::span<const Term> terms) {
  const auto lower = [](const Term& a, const Term& b) { return a.node < b.node; };
  std::priority_queue<Term, std::vector<Term>, decltype(lower)> queue(
      lower, std::vector<Term>(terms.begin(), terms.end()));
  LinearForm form;
  while (!queue.empty()) {
    Term term{queue.top().node, 0};
    for (; !queue.empty() && queue.top().node == term.node; queue.pop()) {
      term.weight += queue.top().weight;
    }
    const Node& node = pool[term.node];
    if (term.weight == 0) continue;
    if (node.op != Op::sum && node.op != Op::constant) {
      form.terms.push_back(term);
      continue;
    }
    form.constant += term.weight * node.value;
    for (std::size_t i = 0; i < node.count; ++i) {
      queue.push({pool.operand(term.node, i), term.weight * pool.weight(term.node, i)});
    }
  }
  std::ranges::reverse(form.terms);
  return form;
}

}  // namespace manywalk::graph
