#include "host/plan/team/pieces.hpp"

#include <algorithm>

#include "host/graph/expressions/substitution.hpp"
#include "host/plan/algebra/verbatim.hpp"

namespace manywalk::plan {
namespace {

constexpr double kOperandCost = 8;  // to look up a slot and its weight

class Cutter {
 public:
  Cutter(Target& target, const Statements& statements)
      : pool_(*target.pool),
        plain_(*target.algebra),
        statements_(statements),
        stand_ins_(pool_.size(), kNoNode),
        costs_(pool_.size()) {}

  Roots cut(Roots roots) {
    std::vector<NodeId> all = roots.factors;
    all.insert(all.end(), roots.outputs.begin(), roots.outputs.end());
    const std::vector<bool> needed = graph::reachable_from(pool_, all);
    for (NodeId node = 0; node < needed.size(); ++node) {
      if (needed[node]) visit(node);
    }
    for (NodeId& factor : roots.factors) factor = stand_ins_[factor];
    for (NodeId& output : roots.outputs) output = stand_ins_[output];
    roots.pieces = std::move(pieces_);
    return roots;
  }

 private:
  struct Member {
    NodeId node;
    double weight;
    double cost;
    std::uint64_t shape;
  };

  void visit(NodeId node) {
    const graph::Node self = pool_[node];
    double cost = self.op == Op::sum_of_logs ? 0 : cost_of(self);
    for (const NodeId operand : pool_.operands(node)) cost += costs_[operand];
    if (is_reduction(self.op) && cost > 1.5 * kPieceCost) {
      stand_ins_[node] = as_tree(node, cost);
    } else {
      stand_ins_[node] = rebuild(pool_, node, plain_, [this](NodeId id) { return stand_ins_[id]; });
    }
    const bool is_looked_up = self.count == 0 || statements_.slots[node] != kNoSlot;
    costs_[node] = is_looked_up ? kOperandCost : cost;
  }

  /// Lowers `cost` to that of the tree's top.
  NodeId as_tree(NodeId node, double& cost) {
    graph::Node top = pool_[node];
    const double each = top.op == Op::log_sum_exp ? cost_of({.op = top.op, .count = 1}) : 0;
    std::vector<Member> members;
    for (std::size_t i = 0; i < top.count; ++i) {
      const NodeId operand = pool_.operand(node, i);
      members.push_back({stand_ins_[operand], top.op == Op::sum ? pool_.weight(node, i) : 1,
                         costs_[operand] + each, statements_.shapes[operand]});
    }
    std::ranges::stable_sort(members, {}, &Member::shape);
    do {
      members = gather(top.op, members, kOperandCost + each);
      if (top.op == Op::sum_of_logs) top.op = Op::sum;
      cost = as_double(members.size()) * (kOperandCost + each);
    } while (cost > kPieceCost);
    return combine(top, members);
  }

  /// Members of one shape go into each piece, so that pieces have few shapes.
  std::vector<Member> gather(Op op, std::span<const Member> members, double piece_cost) {
    std::vector<Member> pieces;
    for (std::size_t first = 0, end = 0; first < members.size(); first = end) {
      double cost = members[end++].cost;
      while (end < members.size() && members[end].shape == members[first].shape &&
             (cost += members[end].cost) <= kPieceCost)
        ++end;
      Member piece{members[first].node, members[first].weight, piece_cost, 0};
      if (end - first > 1) {
        piece.node = combine({.op = op}, members.subspan(first, end - first));
        piece.weight = 1;
      }
      if (pool_[piece.node].count > 0) pieces_.push_back(piece.node);
      pieces.push_back(piece);
    }
    return pieces;
  }

  NodeId combine(const graph::Node& shape, std::span<const Member> members) {
    NodeList nodes;
    std::vector<double> weights;
    for (const Member& member : members) {
      nodes.push_back(member.node);
      if (shape.op == Op::sum) weights.push_back(member.weight);
    }
    return plain_.make(shape, view(nodes), weights);
  }

  const Pool& pool_;
  Verbatim plain_;
  const Statements& statements_;
  std::vector<NodeId> stand_ins_;
  std::vector<double> costs_;  // that each node adds to a statement that reads it
  std::vector<NodeId> pieces_;
};

}  // namespace

Roots cut_into_pieces(Target& target, const Statements& statements, const Roots& roots) {
  return Cutter(target, statements).cut(roots);
}

}  // namespace manywalk::plan
