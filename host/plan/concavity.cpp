#include "host/plan/concavity.hpp"

#include <algorithm>

namespace manywalk::plan {
namespace {

/// An affine function is both.
struct Curvature {
  bool is_convex = false;
  bool is_concave = false;

  [[nodiscard]] bool is_affine() const { return is_convex && is_concave; }
  [[nodiscard]] Curvature times(double weight) const {
    return weight < 0 ? Curvature{is_concave, is_convex} : *this;
  }
};

Curvature curvature_of(const Target& target, NodeId id, const std::vector<Curvature>& known) {
  const Pool& pool = *target.pool;
  const graph::Node& node = pool[id];
  if (node.count == 0) return {true, node.op == Op::constant || !target.algebra->range(id).whole};
  const Curvature x = known[pool.operand(id)];
  switch (node.op) {
    case Op::sum: {
      Curvature all{true, true};
      for (std::size_t i = 0; i < node.count; ++i) {
        const Curvature part = known[pool.operand(id, i)].times(pool.weight(id, i));
        all = {all.is_convex && part.is_convex, all.is_concave && part.is_concave};
      }
      return all;
    }
    case Op::exp:
    case Op::expm1:
    case Op::softplus: return {x.is_convex, false};
    case Op::abs: return {x.is_affine(), false};
    case Op::power: return {node.value == 2 && x.is_affine(), false};
    case Op::log: return {false, x.is_concave};
    case Op::guard:
      return {false, static_cast<graph::Comparison>(node.tag) <= graph::Comparison::less_equal &&
                         x.is_convex && known[pool.operand(id, 1)].is_concave};
    case Op::special:
      return {false,
              static_cast<graph::Special>(node.tag) == graph::Special::log_phi && x.is_concave};
    default: return {};
  }
}

}  // namespace

bool is_log_concave(const Target& target) {
  if (std::ranges::any_of(target.coordinates, [](const Coordinate& c) { return c.support.whole; }))
    return false;
  std::vector<Curvature> known(target.pool->size());
  for (NodeId id = 0; id < known.size(); ++id) known[id] = curvature_of(target, id, known);
  return std::ranges::all_of(target.terms, [&known](const Term& term) {
    return known[term.node].times(term.weight).is_concave;
  });
}

}  // namespace manywalk::plan
