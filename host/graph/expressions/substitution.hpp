// Copies expressions, from one pool to another or within one, replacing some nodes on the way.
#pragma once

#include <functional>
#include <unordered_map>

#include "host/graph/expressions/builder.hpp"

namespace manywalk::graph {

class Substitution {
 public:
  Substitution(const Pool& from, Builder& to) : from_(from), to_(to) {}

  /// `replacement` is in the target pool, and is not itself substituted.
  void replace(NodeId node, NodeId replacement);

  NodeId operator()(NodeId root);

 private:
  [[nodiscard]] bool is_done(NodeId node) const {
    return node < results_.size() && results_[node] != kNoNode;
  }

  const Pool& from_;
  Builder& to_;
  std::vector<NodeId> results_;
};

/// A node like `node` of `from`, over the operands that `map` gives. Within one pool, a node whose
/// operands do not change is returned as it is.
template <class Map>
NodeId rebuild(const Pool& from, NodeId node, Builder& to, const Map& map) {
  NodeList operands = from.copy_operands(node);
  bool changed = &from != &to.pool();
  for (NodeId& operand : operands) {
    const NodeId mapped = map(operand);
    changed = changed || mapped != operand;
    operand = mapped;
  }
  if (!changed) return node;
  const Node shape = from[node];
  boost::container::small_vector<double, 8> weights;
  if (shape.op == Op::sum) weights.assign(from.weights(node).begin(), from.weights(node).end());
  return to.make(shape, view(operands), {weights.data(), weights.size()});
}

/// A constant plus weighted nodes, none of which is a sum or a constant.
struct LinearForm {
  double constant = 0;
  std::vector<Term> terms;  // in rising order of node
};

/// Multiplies out nested sums, in time proportional to their size, and merges equal terms.
[[nodiscard]] LinearForm flatten(const Pool& pool, std::span<const Term> terms);

}  // namespace manywalk::graph
