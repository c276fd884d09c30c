// The shapes of a model's statements, and the tables of operands that their loops read.
#pragma once

#include <vector>

#include <array>
#include <optional>
#include "host/plan/statements.hpp"

namespace manywalk::emit {

using graph::NodeId;
using graph::Op;
using graph::Pool;
using plan::is_reduction;
using plan::PowerKind;
using plan::Statement;
using plan::Statements;

struct Shape;

/// A weight or addend of a shape. If it is 1 or -1, or an addend is 0, in all of many statements,
/// it is in their code.
struct Coefficient {
  std::optional<double> value;  // so far
  bool varies = false;
  bool is_literal = false;

  void observe(double next) {
    varies = varies || next != value.value_or(next);
    value = next;
  }
};

/// Operands of one shape. Outside a reduction each operand is a group of its own.
struct Group {
  std::vector<Shape> shape;  // just one
  std::uint32_t fewest = graph::kNone;
  std::uint32_t most = 0;
  bool is_unrolled = false;  // otherwise its length comes from the table
  Coefficient all_weights;
  std::array<Coefficient, 4> first_weights;

  [[nodiscard]] const Coefficient& weight(std::size_t member) const {
    return is_unrolled && member < first_weights.size() ? first_weights.at(member) : all_weights;
  }
};

struct Shape {
  Op op = Op::variable;  // which here means any slot
  std::uint8_t tag = 0;
  PowerKind power = PowerKind::other;
  std::vector<Group> groups;
  Coefficient addend;
};

/// The tables list each statement's operands in the order in which its shape's code reads them.
struct Tables {
  std::vector<Shape> shapes;
  std::vector<std::uint64_t> hashes;  // of each shape
  std::vector<int> numbers;           // by which the runs call each shape
  std::vector<int> integers;
  std::vector<double> reals;
  std::vector<kernel::Run> statements;  // a run of one for each
};

enum class Unrolling : std::uint8_t {
  all,         // each statement has a shape of its own, without loops
  short_sums,  // and other reductions, where they always have the same length
  none,        // so a shape's code follows from its hash
};

/// `tables` may already hold other entries.
void tabulate(const Pool& pool, const Statements& statements, Unrolling unrolling, Tables& tables);

/// Joins the statements at these slots, which are in rising order, into as few runs as it can.
[[nodiscard]] std::vector<kernel::Run> runs_of(const Tables& tables, std::span<const int> slots);

}  // namespace manywalk::emit
