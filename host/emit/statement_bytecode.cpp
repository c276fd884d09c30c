#include "host/emit/statement_bytecode.hpp"

#include <algorithm>
#include <stdexcept>

#include "host/graph/library/specials.hpp"
#include "kernels/interpreter/bytecode.hpp"

namespace manywalk::emit {
namespace {

using kernel::Instruction;

bool is_plain_slot(const Shape& shape) {
  return shape.op == Op::variable && shape.tag != graph::kTuned;
}

bool is_pair_of_slots(const Shape& shape) {
  return shape.op == Op::product && shape.groups.size() == 1 && shape.groups[0].is_unrolled &&
         shape.groups[0].most == 2 && is_plain_slot(shape.groups[0].shape[0]);
}

class Assembler {
 public:
  explicit Assembler(std::vector<int>& code) : code_(code) {}

  void write(const Shape& shape) {
    compute(shape);
    add(Instruction::put);
  }

 private:
  void add(Instruction instruction, int pushed = 0) {
    const bool may_join = std::exchange(has_just_pushed_, false);
    if (may_join && (instruction == Instruction::slot || instruction == Instruction::constant)) {
      code_.pop_back();
      instruction =
          instruction == Instruction::slot ? Instruction::push_slot : Instruction::push_constant;
    }
    code_.push_back(static_cast<int>(instruction));
    if ((depth_ += pushed) + 1 >= kernel::kDeepestStack)
      throw std::logic_error("a statement is too deep for the interpreter");
  }

  void add_literal(double value) {
    add(Instruction::literal);
    code_.push_back(static_cast<int>(value));
  }

  /// Keeps the value at hand on the stack.
  void compute_next(const Shape& shape) {
    add(Instruction::push, 1);
    has_just_pushed_ = true;
    compute(shape);
  }

  void compute(const Shape& shape) {
    if (shape.op == Op::variable)
      return add(is_plain_slot(shape) ? Instruction::slot : Instruction::tuned);
    if (shape.op == Op::constant) return add(Instruction::constant);
    if (shape.op == Op::sum) return add_up(shape);
    if (shape.op == Op::sum_of_logs) return add_logs(shape);
    if (is_reduction(shape.op)) {
      reduce(shape);
      if (shape.op == Op::log_sum_exp) add(Instruction::end_exps, -1);
      return;
    }
    compute(shape.groups[0].shape[0]);
    for (std::size_t i = 1; i < shape.groups.size(); ++i) compute_next(shape.groups[i].shape[0]);
    if (shape.op == Op::power) return raise(shape.power);
    if (shape.op == Op::special)
      return call(static_cast<graph::Special>(shape.tag), shape.groups.size());
    add(instruction_of(shape), 1 - static_cast<int>(shape.groups.size()));
    if (shape.op == Op::guard) add(Instruction::guard);
  }

  template <class Each>
  void repeat(const Group& group, const Each& each) {
    if (group.is_unrolled) {
      for (std::size_t member = 0; member < group.most; ++member) each(group.shape[0], member);
      return;
    }
    add(Instruction::repeat);
    const std::size_t head = code_.size();
    code_.push_back(0);
    each(group.shape[0], 0);
    add(Instruction::again);
    code_[head] = static_cast<int>(code_.size() - head);
    code_.push_back(code_[head]);
  }

  void reduce(const Shape& shape) {
    const bool is_of_exps = shape.op == Op::log_sum_exp;
    const bool is_product = shape.op == Op::product;
    bool has_begun = !shape.groups[0].is_unrolled;
    if (has_begun) {
      is_product ? add_literal(1) : add(Instruction::infinite);
      if (!is_product && shape.op != Op::minimum) add(Instruction::negate);
      if (is_of_exps) add(Instruction::begin_exps, 1);
    }
    for (const Group& group : shape.groups) {
      if (is_product && !group.is_unrolled && is_plain_slot(group.shape[0])) {
        add(Instruction::times_slots);
        continue;
      }
      repeat(group, [&](const Shape& operand, std::size_t /*member*/) {
        const bool is_first = !std::exchange(has_begun, true);
        if (is_first || is_of_exps) {
          compute(operand);
          if (is_of_exps) is_first ? add(Instruction::begin_exps, 1) : add(Instruction::add_exp);
        } else if (is_product && is_plain_slot(operand)) {
          add(Instruction::times_slot);
        } else {
          compute_next(operand);
          add(instruction_of(shape), -1);
        }
      });
    }
  }

  void add_up(const Shape& shape) {
    const Coefficient& addend = shape.addend;
    bool has_begun = !addend.is_literal || addend.value != 0 || !shape.groups[0].is_unrolled;
    if (has_begun) addend.is_literal ? add_literal(*addend.value) : add(Instruction::constant);
    for (const Group& group : shape.groups) {
      const bool is_weighed = !group.all_weights.is_literal;
      if (!group.is_unrolled && (is_weighed || group.all_weights.value == 1)) {
        if (is_plain_slot(group.shape[0])) {
          add(is_weighed ? Instruction::weigh_slots : Instruction::add_slots);
          continue;
        }
        if (is_pair_of_slots(group.shape[0])) {
          add(is_weighed ? Instruction::weigh_pairs : Instruction::add_pairs);
          continue;
        }
      }
      repeat(group, [&](const Shape& operand, std::size_t member) {
        const Coefficient& weight = group.weight(member);
        if (std::exchange(has_begun, true)) return add_term(operand, weight);
        compute(operand);
        if (!weight.is_literal) add(Instruction::scale);
        if (weight.is_literal && weight.value == -1) add(Instruction::negate);
      });
    }
  }

  void add_term(const Shape& term, const Coefficient& weight) {
    const bool subtracts = weight.is_literal && weight.value == -1;
    if (is_plain_slot(term)) {
      if (!weight.is_literal) return add(Instruction::weigh_slot);
      return add(subtracts ? Instruction::subtract_slot : Instruction::add_slot);
    }
    if (is_pair_of_slots(term) && !subtracts)
      return add(weight.is_literal ? Instruction::add_pair : Instruction::weigh_pair);
    compute_next(term);
    if (!weight.is_literal) return add(Instruction::weigh, -1);
    add(subtracts ? Instruction::subtract : Instruction::add, -1);
  }

  void add_logs(const Shape& shape) {
    const bool is_near_one = std::ranges::any_of(
        shape.groups, [](const Group& group) { return group.shape[0].op == Op::log1p; });
    add(is_near_one ? Instruction::begin_log1ps : Instruction::begin_logs, 1);
    for (const Group& group : shape.groups) {
      repeat(group, [&](const Shape& term, std::size_t /*member*/) {
        if (term.op == Op::log1p || term.op == Op::log || term.op == Op::softplus) {
          compute(term.groups[0].shape[0]);
          if (is_near_one) return add(Instruction::add_log1p);
          add(term.op == Op::log ? Instruction::add_log : Instruction::add_softplus);
        } else if (term.op == Op::log_sum_exp) {
          reduce(term);
          add(Instruction::add_exps, -1);
        } else {
          compute(term);
          add(is_near_one ? Instruction::add_to_log1ps : Instruction::add_to_logs);
        }
      });
    }
    add(is_near_one ? Instruction::end_log1ps : Instruction::end_logs, -1);
  }

  void raise(PowerKind kind) {
    if (kind == PowerKind::whole) return add(Instruction::whole_power);
    if (kind == PowerKind::negative_whole) return add(Instruction::negative_power);
    if (kind == PowerKind::other) {
      add(Instruction::push_constant, 1);
      return call(graph::Special::pow, 2);
    }
    if (kind == PowerKind::square || kind == PowerKind::inverse_square) add(Instruction::square);
    if (kind == PowerKind::root || kind == PowerKind::inverse_root) add(Instruction::root);
    if (kind != PowerKind::square && kind != PowerKind::root) add(Instruction::reciprocal);
  }

  void call(graph::Special function, std::size_t arguments) {
    if (function == graph::Special::phi) return add(Instruction::normal_area);
    if (function == graph::Special::log_phi) return add(Instruction::log_normal_area);
    add(Instruction::special, 1 - static_cast<int>(arguments));
    code_.insert(code_.end(), {static_cast<int>(function), static_cast<int>(arguments)});
  }

  static Instruction instruction_of(const Shape& shape) {
    switch (shape.op) {
      case Op::product: return Instruction::times;
      case Op::zero_times: return Instruction::zero_times;
      case Op::divide: return Instruction::divide;
      case Op::minimum: return Instruction::minimum;
      case Op::maximum: return Instruction::maximum;
      case Op::exp: return Instruction::exp;
      case Op::expm1: return Instruction::expm1;
      case Op::log: return Instruction::log;
      case Op::log1p: return Instruction::log1p;
      case Op::logit: return Instruction::logit;
      case Op::softplus: return Instruction::softplus;
      case Op::ilogit: return Instruction::ilogit;
      case Op::abs: return Instruction::abs;
      case Op::floor: return Instruction::floor;
      case Op::log_gamma: return Instruction::log_gamma;
      case Op::gamma_peak: return Instruction::gamma_peak;
      case Op::gamma_peak_slope: return Instruction::gamma_peak_slope;
      case Op::exp_excess: return Instruction::exp_excess;
      case Op::select: return Instruction::select;
      case Op::pick: return Instruction::pick;
      case Op::compare:
      case Op::guard:
        return static_cast<Instruction>(static_cast<int>(Instruction::less) + shape.tag);
      default: throw std::logic_error("the interpreter lacks an operation");
    }
  }

  std::vector<int>& code_;
  int depth_ = 0;
  bool has_just_pushed_ = false;
};

}  // namespace

int append_bytecodes(Tables& tables) {
  std::vector<int>& program = tables.integers;
  const std::size_t list = program.size();
  if (!tables.numbers.empty()) program.resize(list + 1 + std::ranges::max(tables.numbers));
  for (std::size_t i = 0; i < tables.shapes.size(); ++i) {
    program[list + tables.numbers[i]] = static_cast<int>(program.size());
    Assembler(program).write(tables.shapes[i]);
  }
  return static_cast<int>(list);
}

}  // namespace manywalk::emit
