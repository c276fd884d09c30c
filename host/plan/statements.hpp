// Decides which nodes get a slot in a chain's memory. Each of those is a statement: a small tree of
// operations whose leaves are constants and other slots. Statements whose trees differ only in
// their leaves, and in the lengths of their sums, have the same shape and share one loop.
#pragma once

#include <vector>

#include "host/plan/dependencies.hpp"
#include "host/plan/moves/flight.hpp"
#include "kernels/chain/launch.hpp"

namespace manywalk::plan {

inline constexpr int kNoSlot = -1;

struct Statement {
  NodeId node;
  kernel::SlotRole role;
  bool is_live;  // the density needs it; otherwise only monitors or proposals do
  std::uint64_t shape;
  float cost;           // roughly in multiplications
  std::uint32_t level;  // it reads only slots of lower levels
};

struct Statements {
  std::vector<Statement> list;  // in an order of evaluation; the live ones first
  int first_slot = 0;
  std::vector<int> slots;             // for each node; for a tuned variable, its entry
  std::vector<std::uint64_t> shapes;  // for each node, as an operand

  [[nodiscard]] const Statement& at_slot(int slot) const { return list[slot - first_slot]; }
};

/// The nodes that must have a slot.
struct Roots {
  std::vector<NodeId> factors;
  std::vector<NodeId> outputs;  // which the kernel or the host reads
  std::vector<NodeId> pieces;   // of long statements
};

/// Whether the operands are interchangeable, so that like ones can share a loop.
[[nodiscard]] bool is_reduction(Op op);

/// The exponents that have code of their own; any other comes from the table.
enum class PowerKind : std::uint8_t {
  square,
  reciprocal,
  inverse_square,
  root,
  inverse_root,
  whole,
  negative_whole,
  other
};

[[nodiscard]] PowerKind power_kind(double exponent);

/// The target's coordinates take the first slots, in their order, and its inputs and the flight's
/// positions the next. `density` covers the factors. No tree is deeper than `most_depth`.
[[nodiscard]] Statements assign_slots(const Target& target, const Flight& flight,
                                      const Roots& roots, Dependencies& density,
                                      const kernel::Layout& layout, int most_depth);

[[nodiscard]] float cost_of(const graph::Node& node);

}  // namespace manywalk::plan
