#include "host/plan/statements.hpp"

#include <algorithm>
#include <tuple>

namespace manywalk::plan {
namespace {

constexpr std::uint64_t kSlotShape = 1;
constexpr std::uint64_t kConstantShape = 2;
constexpr std::uint64_t kTunedShape = 4;
constexpr float kWorthCaching = 8;

class SlotChooser {
 public:
  SlotChooser(const Target& target, const Roots& given, Dependencies& density,
              NodeId first_of_flight)
      : pool_(*target.pool),
        first_of_flight_(first_of_flight),
        density_(density),
        signatures_(density.signatures(target.coordinates)),
        facts_(pool_.size()) {
    std::vector<NodeId> roots = given.factors;
    roots.insert(roots.end(), given.outputs.begin(), given.outputs.end());
    needed_ = graph::reachable_from(pool_, roots);
    for (const NodeId factor : given.factors) facts_[factor].is_factor = true;
    for (const NodeId piece : given.pieces) facts_[piece].needs_slot = true;
    for (const NodeId root : roots) facts_[root].needs_slot = facts_[root].outlives_update = true;
    for (NodeId node = 0; node < pool_.size(); ++node) {
      if (needed_[node]) note_uses(node);
    }
  }

  Statements choose(int most_depth) {
    Statements result;
    result.shapes.resize(pool_.size());
    for (NodeId node = 0; node < pool_.size(); ++node) {
      if (!needed_[node]) continue;
      Facts& self = facts_[node];
      result.shapes[node] = shape_of(node, result.shapes);
      if (pool_[node].op == Op::variable) continue;
      measure(node);
      if (!deserves_slot(node, most_depth)) continue;
      result.list.push_back({node, kernel::kTransient, density_.covers(node), result.shapes[node],
                             self.cost, ++self.level});
      if (!pool_.is_constant(node)) result.shapes[node] = kSlotShape;
      self.needs_slot = true;
      self.depth = 0;
      self.cost = 0;
    }
    assign_roles(result.list);
    return result;
  }

 private:
  struct Facts {
    float cost = 0;
    std::uint32_t level = 0;
    std::uint8_t uses = 0;  // counted up to 4
    std::uint8_t depth = 0;
    bool needs_slot = false;
    bool is_factor = false;
    bool has_wider_user = false;   // one that changes when this node does not
    bool outlives_update = false;  // it is read when it has not just been computed
  };

  void note_uses(NodeId user) {
    const auto operands = pool_.operands(user);
    for (std::size_t i = 0; i < operands.size(); ++i) {
      Facts& operand = facts_[operands[i]];
      operand.uses = std::min(4, operand.uses + 1);
      if (pool_[user].op == Op::pick && i > 0) operand.needs_slot = true;
      if (!density_.covers(user)) {
        operand.outlives_update = true;
      } else if (signatures_[user] != signatures_[operands[i]]) {
        operand.outlives_update = operand.has_wider_user = true;
      }
    }
  }

  void measure(NodeId node) {
    Facts& self = facts_[node];
    self.cost = cost_of(pool_[node]);
    for (const NodeId operand : pool_.operands(node)) {
      self.cost += facts_[operand].cost;
      self.level = std::max(self.level, facts_[operand].level);
      self.depth = std::max(self.depth, facts_[operand].depth);
    }
    self.cost = std::max(self.cost, static_cast<float>(pool_[node].count));
    if (!pool_.is_constant(node)) ++self.depth;
  }

  [[nodiscard]] bool deserves_slot(NodeId node, int most_depth) const {
    const Facts& self = facts_[node];
    if (self.needs_slot || pool_.is_constant(node)) return self.needs_slot;
    // A gradient streams through memory, where a slot costs more than a few operations.
    const float cheap = node >= first_of_flight_ && self.uses < 4 ? 4 : 1;
    return self.depth >= most_depth || (self.uses > 1 && self.cost > cheap) ||
           (self.has_wider_user && self.cost >= kWorthCaching);
  }

  [[nodiscard]] std::uint64_t shape_of(NodeId node,
                                       const std::vector<std::uint64_t>& shapes) const {
    const graph::Node& self = pool_[node];
    if (self.op == Op::constant) return kConstantShape;
    if (self.op == Op::variable) return self.tag == graph::kTuned ? kTunedShape : kSlotShape;
    boost::container::small_vector<std::uint64_t, 8> parts;
    for (const NodeId operand : pool_.operands(node)) {
      parts.push_back(shapes[operand]);
      if (self.op == Op::pick) break;  // its choices are a list of slots
    }
    if (is_reduction(self.op)) {
      std::sort(parts.begin(), parts.end());
      parts.erase(std::unique(parts.begin(), parts.end()), parts.end());
    }
    std::uint64_t hash = mix_hash(static_cast<std::uint64_t>(self.op) << 8U | self.tag, 3);
    if (self.op == Op::power)
      hash = mix_hash(hash, static_cast<std::uint64_t>(power_kind(self.value)));
    // mix_hash is symmetric, and the hash so far may itself be the shape of some other operand.
    for (const std::uint64_t part : parts) hash = mix_hash(mix_hash(hash, 5), part);
    return hash;
  }

  // A node without a slot is recomputed by whoever reads it, so its operands must outlive too.
  void assign_roles(std::vector<Statement>& statements) {
    for (auto node = static_cast<NodeId>(pool_.size()); node-- > 0;) {
      if (!needed_[node] || facts_[node].needs_slot || !facts_[node].outlives_update) continue;
      for (const NodeId operand : pool_.operands(node)) facts_[operand].outlives_update = true;
    }
    for (Statement& statement : statements) {
      const Facts& self = facts_[statement.node];
      if (statement.is_live && self.outlives_update) statement.role = kernel::kCached;
      if (self.is_factor) statement.role = kernel::kDensity;
    }
  }

  const Pool& pool_;
  NodeId first_of_flight_;
  const Dependencies& density_;
  std::vector<std::uint64_t> signatures_;
  std::vector<bool> needed_;
  std::vector<Facts> facts_;
};

}  // namespace

bool is_reduction(Op op) {
  return op == Op::sum || op == Op::product || op == Op::minimum || op == Op::maximum ||
         op == Op::log_sum_exp || op == Op::sum_of_logs;
}

PowerKind power_kind(double exponent) {
  if (exponent == 2) return PowerKind::square;
  if (exponent == -1) return PowerKind::reciprocal;
  if (exponent == -2) return PowerKind::inverse_square;
  if (std::abs(exponent) == 0.5) return exponent > 0 ? PowerKind::root : PowerKind::inverse_root;
  if (!is_whole(exponent) || exponent == 0 || std::abs(exponent) > 1e6) return PowerKind::other;
  return exponent > 0 ? PowerKind::whole : PowerKind::negative_whole;
}

float cost_of(const graph::Node& node) {
  const auto operands = static_cast<float>(node.count);
  switch (node.op) {
    case Op::exp:
    case Op::log: return 20;
    case Op::log1p:
    case Op::logit:
    case Op::exp_excess:
    case Op::expm1:
    case Op::ilogit: return 30;
    case Op::softplus: return 40;
    case Op::gamma_peak_slope:
    case Op::log_gamma: return 70;
    case Op::gamma_peak: return 100;
    case Op::log_sum_exp: return 25 * operands;
    case Op::sum_of_logs: return 20 - 14 * operands;  // what its operands are spared
    case Op::special: {
      const auto function = static_cast<graph::Special>(node.tag);
      return function == graph::Special::phi || function == graph::Special::log_phi ? 80 : 300;
    }
    case Op::external: return 300;
    case Op::divide: return 10;
    case Op::power: return node.value == 2 ? 1 : 10;
    default: return operands;
  }
}

Statements assign_slots(const Target& target, const Flight& flight, const Roots& roots,
                        Dependencies& density, const kernel::Layout& layout, int most_depth) {
  Statements result = SlotChooser(target, roots, density, flight.first_own).choose(most_depth);
  result.slots.assign(target.pool->size(), kNoSlot);
  std::ranges::stable_sort(result.list, {}, [](const Statement& s) {
    return std::tuple(!s.is_live, s.level, s.role, s.shape);
  });
  int slot = 0;
  for (const Coordinate& coordinate : target.coordinates)
    result.slots[coordinate.variable] = slot++;
  for (const NodeId input : target.inputs) result.slots[input] = slot++;
  slot = layout.first_input + layout.uniform_inputs;
  for (const NodeId input : target.normal_inputs) result.slots[input] = slot++;
  slot = layout.first_input + layout.inputs;
  if (target.jump != kNoNode) result.slots[target.jump] = slot++;
  for (const NodeId position : flight.positions) result.slots[position] = slot++;
  result.first_slot = slot;
  for (const Statement& statement : result.list) result.slots[statement.node] = slot++;
  return result;
}

}  // namespace manywalk::plan
