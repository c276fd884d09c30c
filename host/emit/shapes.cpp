#include "host/emit/shapes.hpp"

#include <algorithm>
#include <unordered_map>

namespace manywalk::emit {
namespace {

constexpr std::size_t kMostUnrolledOperations = 24;
// Among fewer, a weight may be 1 by the chance of the data, and new data would need a new kernel.
constexpr int kFewestUsesForLiterals = 16;

/// Positions among a node's operands.
using Positions = boost::container::small_vector<std::uint32_t, 8>;

class Tabulator {
 public:
  Tabulator(const Pool& pool, const Statements& statements, Tables& tables)
      : pool_(pool), statements_(statements), tables_(tables) {}

  /// Fits `shape` to one more statement, and notes how long its groups are there.
  void observe(NodeId node, Shape& shape) const {
    shape.op = pool_[node].op;
    shape.tag = pool_[node].tag;
    if (shape.op == Op::sum) shape.addend.observe(pool_[node].value);
    if (shape.op == Op::power) shape.power = plan::power_kind(pool_[node].value);
    for_each_group(node, [&](std::size_t index, std::span<const std::uint32_t> positions) {
      if (index == shape.groups.size()) shape.groups.emplace_back().shape.emplace_back();
      Group& group = shape.groups[index];
      group.fewest = std::min<std::uint32_t>(group.fewest, positions.size());
      group.most = std::max<std::uint32_t>(group.most, positions.size());
      for (std::size_t member = 0; member < positions.size(); ++member) {
        const NodeId operand = pool_.operand(node, positions[member]);
        if (!is_slot(operand)) observe(operand, group.shape[0]);
        if (pool_[operand].op == Op::variable) group.shape[0].tag = pool_[operand].tag;
        if (shape.op != Op::sum) continue;
        const double weight = pool_.weight(node, positions[member]);
        group.all_weights.observe(weight);
        if (member < group.first_weights.size()) group.first_weights.at(member).observe(weight);
      }
    });
  }

  void record(NodeId node, const Shape& shape) {
    const graph::Node& self = pool_[node];
    if (self.op == Op::constant || (self.op == Op::sum && !shape.addend.is_literal))
      tables_.reals.push_back(self.value);
    for_each_group(node, [&](std::size_t index, std::span<const std::uint32_t> positions) {
      const Group& group = shape.groups[index];
      if (!group.is_unrolled) tables_.integers.push_back(static_cast<int>(positions.size()));
      for (std::size_t member = 0; const std::uint32_t position : positions) {
        const NodeId operand = pool_.operand(node, position);
        if (is_slot(operand)) {
          tables_.integers.push_back(statements_.slots[operand]);
        } else {
          record(operand, group.shape[0]);
        }
        if (self.op == Op::sum && !group.weight(member++).is_literal)
          tables_.reals.push_back(pool_.weight(node, position));
      }
    });
    if (self.op == Op::power && shape.power >= PowerKind::whole)
      tables_.reals.push_back(self.value);
    if (self.op == Op::pick) {
      tables_.integers.push_back(static_cast<int>(self.count) - 1);
      for (const NodeId choice : pool_.operands(node).subspan(1)) {
        tables_.integers.push_back(statements_.slots[choice]);
      }
    }
  }

 private:
  [[nodiscard]] bool is_slot(NodeId node) const {
    return statements_.slots[node] != plan::kNoSlot && !pool_.is_constant(node);
  }

  template <class Visit>
  void for_each_group(NodeId node, const Visit& visit) const {
    const graph::Node& self = pool_[node];
    Positions order(self.op == Op::pick ? 1 : self.count);
    for (std::uint32_t i = 0; i < order.size(); ++i) order[i] = i;
    const auto shape_at = [&](std::uint32_t i) {
      return statements_.shapes[pool_.operand(node, i)];
    };
    const auto rank_at = [&](std::uint32_t i) {
      const double weight = self.op == Op::sum ? pool_.weight(node, i) : 1;
      return weight == 1 ? 0 : (weight == -1 ? 1 : 2);
    };
    const bool reduces = is_reduction(self.op);
    if (reduces) {
      std::sort(order.begin(), order.end(), [&](std::uint32_t a, std::uint32_t b) {
        return std::tuple(shape_at(a), rank_at(a), a) < std::tuple(shape_at(b), rank_at(b), b);
      });
    }
    std::size_t index = 0;
    for (std::size_t first = 0, end = 0; first < order.size(); first = end) {
      ++end;
      while (reduces && end < order.size() && shape_at(order[end]) == shape_at(order[first])) ++end;
      visit(index++, std::span<const std::uint32_t>(order.data() + first, end - first));
    }
  }

  const Pool& pool_;
  const Statements& statements_;
  Tables& tables_;
};

/// Unrolls the groups that always have the same, small length. Returns the size of the code.
std::size_t choose_unrolling(Shape& shape, Unrolling unrolling) {
  std::size_t size = shape.op == Op::variable || shape.op == Op::sum_of_logs
                         ? 1
                         : static_cast<std::size_t>(
                               1 + plan::cost_of({.op = shape.op, .count = 1, .value = 2}) / 2);
  for (Group& group : shape.groups) {
    const std::size_t each = choose_unrolling(group.shape[0], unrolling);
    const bool is_short = unrolling == Unrolling::all || group.most == 1 ||
                          group.most * each <= kMostUnrolledOperations;
    group.is_unrolled = unrolling == Unrolling::none ? !is_reduction(shape.op)
                                                     : group.fewest == group.most && is_short;
    size += group.is_unrolled ? group.most * each : each;
  }
  return size;
}

void choose_literals(Shape& shape) {
  const auto choose = [](Coefficient& each) {
    each.is_literal = !each.varies && (each.value == 1 || each.value == -1);
  };
  choose(shape.addend);
  if (!shape.addend.varies && shape.addend.value == 0) shape.addend.is_literal = true;
  for (Group& group : shape.groups) {
    choose(group.all_weights);
    std::ranges::for_each(group.first_weights, choose);
    choose_literals(group.shape[0]);
  }
}

}  // namespace

void tabulate(const Pool& pool, const Statements& statements, Unrolling unrolling, Tables& tables) {
  Tabulator tabulator(pool, statements, tables);
  std::unordered_map<std::uint64_t, int> numbers;
  int slot = statements.first_slot;
  for (const Statement& statement : statements.list) {
    const auto [entry, is_new] =
        numbers.try_emplace(unrolling == Unrolling::all ? statement.node : statement.shape,
                            static_cast<int>(tables.shapes.size()));
    if (is_new) {
      tables.shapes.emplace_back();
      tables.hashes.push_back(statement.shape);
      tables.numbers.push_back(entry->second);
    }
    tabulator.observe(statement.node, tables.shapes[entry->second]);
    tables.statements.push_back({entry->second, slot++, 1, statement.role, 0, 0});
  }
  std::vector<int> uses(tables.shapes.size());
  for (const kernel::Run& run : tables.statements) ++uses[run.shape];
  for (std::size_t i = 0; i < uses.size(); ++i) {
    choose_unrolling(tables.shapes[i], unrolling);
    if (unrolling == Unrolling::short_sums && uses[i] >= kFewestUsesForLiterals)
      choose_literals(tables.shapes[i]);
  }
  for (kernel::Run& run : tables.statements) {
    run.integers = static_cast<int>(tables.integers.size());
    run.reals = static_cast<int>(tables.reals.size());
    tabulator.record(statements.at_slot(run.first).node, tables.shapes[run.shape]);
  }
}

std::vector<kernel::Run> runs_of(const Tables& tables, std::span<const int> slots) {
  std::vector<kernel::Run> runs;
  for (const int slot : slots) {
    const kernel::Run& next = tables.statements[slot - tables.statements.front().first];
    if (!runs.empty() && runs.back().first + runs.back().count == slot &&
        runs.back().shape == next.shape && runs.back().role == next.role) {
      ++runs.back().count;
    } else {
      runs.push_back(next);
    }
  }
  return runs;
}

}  // namespace manywalk::emit
