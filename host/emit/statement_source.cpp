#include "host/emit/statement_source.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <array>

namespace manywalk::emit {
namespace {

using Names = std::vector<std::string>;

class Writer {
 public:
  /// Without `integers`, the code reads the tables at run time.
  Writer(const int* integers, int first_real) : integers_(integers), next_real_(first_real) {}

  StatementText write(const Shape& shape) {
    std::string value = emit(shape);
    return {std::move(text_), std::move(value)};
  }

 private:
  std::string integer() { return integers_ == nullptr ? "*i++" : std::to_string(*integers_++); }
  std::string real() { return integers_ == nullptr ? "*r++" : fmt::format("k[{}]", next_real_++); }
  void line(const std::string& code) { text_ += std::string(indent_, ' ') + code + '\n'; }

  std::string define(const std::string& value, std::string_view type = "const Real") {
    std::string name = fmt::format("t{}", temporaries_++);
    line(fmt::format("{} {}({});", type, name, value));
    return name;
  }

  std::string emit(const Shape& shape) {
    if (shape.op == Op::variable)
      return define(fmt::format("{}[{}]", shape.tag == graph::kTuned ? 'w' : 'm', integer()));
    if (shape.op == Op::constant) return define(real());
    if (shape.op == Op::sum_of_logs) return add_logs(shape);
    if (shape.op == Op::log_sum_exp) return define(reduce(shape) + ".value()");
    if (shape.op == Op::sum) return add_up(shape);
    if (is_reduction(shape.op)) return reduce(shape);
    Names operands;
    for (const Group& group : shape.groups) operands.push_back(emit(group.shape[0]));
    if (shape.op == Op::pick) return pick(operands[0]);
    if (shape.op == Op::external) {
      line(fmt::format("const Real x[] = {{{}}};", fmt::join(operands, ", ")));
      return define("User::log_density(x, DataSets<Real>{k, kUserData})");
    }
    return define(shape.op == Op::power ? power(shape.power, operands[0]) : apply(shape, operands));
  }

  template <class Each>
  void repeat(const Group& group, const Each& each) {
    // Even in place, the members of a group can hold sums of different lengths.
    if (group.is_unrolled || integers_ != nullptr) {
      const int count = group.is_unrolled ? static_cast<int>(group.most) : *integers_++;
      for (int done = 0; done < count; ++done) each(group.shape[0]);
      return;
    }
    line(fmt::format("for (int n{0} = *i++; n{0} > 0; --n{0}) {{", indent_));
    indent_ += 2;
    each(group.shape[0]);
    indent_ -= 2;
    line("}");
  }

  std::string start_reduction(Op op, const std::string& first) {
    return define(first, op == Op::log_sum_exp ? "LogSumExp<Real>" : "Real");
  }

  std::string reduce(const Shape& shape) {
    std::string total;
    if (!shape.groups[0].is_unrolled && integers_ == nullptr) {
      std::string neutral = shape.op == Op::minimum ? "infinity()" : "-infinity()";
      total = start_reduction(shape.op,
                              "filled<Real>(" + (shape.op == Op::product ? "1" : neutral) + ")");
    }
    for (const Group& group : shape.groups) {
      repeat(group, [&](const Shape& operand) {
        const std::string next = emit(operand);
        if (total.empty()) {
          total = start_reduction(shape.op, next);
        } else {
          line(accumulate(shape.op, total, next));
        }
      });
    }
    return total;
  }

  std::string add_up(const Shape& shape) {
    const Coefficient& addend = shape.addend;
    std::string total;
    if (!addend.is_literal || addend.value != 0 || !shape.groups[0].is_unrolled)
      total =
          define(addend.is_literal ? fmt::format("{}", addend.value.value_or(0)) : real(), "Real");
    for (const Group& group : shape.groups) {
      std::size_t member = 0;
      repeat(group, [&](const Shape& operand) {
        std::string next = emit(operand);
        const Coefficient& weight = group.weight(member++);
        if (weight.is_literal && weight.value == -1) next.insert(0, 1, '-');
        if (total.empty()) {
          total =
              define(weight.is_literal ? next : fmt::format("Real({}) * {}", real(), next), "Real");
        } else if (weight.is_literal) {
          line(fmt::format("{} += {};", total, next));
        } else {
          line(fmt::format("add_product({}, Real({}), {});", total, real(), next));
        }
      });
    }
    return total;
  }

  std::string add_logs(const Shape& shape) {
    const bool is_near_one = std::ranges::any_of(
        shape.groups, [](const Group& group) { return group.shape[0].op == Op::log1p; });
    const std::string total =
        define(is_near_one ? "SumOfLog1p<Real>{}" : "SumOfLogs<Real>{}", "auto");
    for (const Group& group : shape.groups) {
      repeat(group, [&](const Shape& term) {
        if (term.op == Op::log1p) {
          line(fmt::format("{}.add_log1p({});", total, emit(term.groups[0].shape[0])));
        } else if (term.op == Op::log || term.op == Op::softplus) {
          const std::string x = emit(term.groups[0].shape[0]);
          line(fmt::format("{}.add_{}({});", total, term.op == Op::log ? "log" : "softplus", x));
        } else {
          line(fmt::format("{}.add({});", total,
                           term.op == Op::log_sum_exp ? reduce(term) : emit(term)));
        }
      });
    }
    return define(total + ".value()");
  }

  static std::string accumulate(Op op, const std::string& total, const std::string& next) {
    switch (op) {
      case Op::product: return fmt::format("{} *= {};", total, next);
      case Op::minimum: return fmt::format("{0} = minimum({0}, {1});", total, next);
      case Op::maximum: return fmt::format("{0} = maximum({0}, {1});", total, next);
      default: return fmt::format("{}.add({});", total, next);
    }
  }

  std::string pick(const std::string& index) {
    if (integers_ == nullptr) {
      std::string name = define(fmt::format("gather(m, {}, i + 1, *i)", index));
      line("i += 1 + *i;");
      return name;
    }
    std::string name = define("filled<Real>(not_a_number())", "Real");
    for (int choice = 1, count = *integers_++; choice <= count; ++choice) {
      line(fmt::format("{0} = select({1} == Real({2}), m[{3}], {0});", name, index, choice,
                       integer()));
    }
    return name;
  }

  std::string power(PowerKind kind, const std::string& x) {
    switch (kind) {
      case PowerKind::square: return fmt::format("{0} * {0}", x);
      case PowerKind::reciprocal: return fmt::format("Real(1) / {}", x);
      case PowerKind::inverse_square: return fmt::format("Real(1) / ({0} * {0})", x);
      case PowerKind::root: return fmt::format("sqrt({})", x);
      case PowerKind::inverse_root: return fmt::format("Real(1) / sqrt({})", x);
      case PowerKind::whole: return fmt::format("whole_power({}, int({}))", x, real());
      case PowerKind::negative_whole:
        return fmt::format("Real(1) / whole_power({}, -int({}))", x, real());
      case PowerKind::other: break;
    }
    return special("pow", {x, define(real())});
  }

  static std::string special(std::string_view name, const Names& x) {
    return fmt::format("each_lane(special::{}, {})", name, fmt::join(x, ", "));
  }

  static std::string comparison(const Shape& shape, const Names& x) {
    constexpr std::array kSymbols{"<", "<=", "==", "!="};
    return fmt::format("{} {} {}", x[0], kSymbols.at(shape.tag), x[1]);
  }

  static std::string apply(const Shape& shape, const Names& x) {
    const auto call = [&x](std::string_view name) {
      return fmt::format("{}({})", name, fmt::join(x, ", "));
    };
    switch (shape.op) {
      case Op::zero_times: return call("zero_times");
      case Op::divide: return fmt::format("{} / {}", x[0], x[1]);
      case Op::exp: return call("exp");
      case Op::expm1: return call("expm1");
      case Op::log: return call("log");
      case Op::log1p: return call("log1p");
      case Op::logit: return call("logit");
      case Op::gamma_peak: return call("gamma_peak");
      case Op::gamma_peak_slope: return call("gamma_peak_slope");
      case Op::exp_excess: return call("exp_excess");
      case Op::softplus: return call("softplus");
      case Op::ilogit: return call("ilogit");
      case Op::abs: return call("abs");
      case Op::floor: return call("floor");
      case Op::log_gamma: return call("log_gamma");
      case Op::compare: return fmt::format("select({}, Real(1), Real(0))", comparison(shape, x));
      case Op::guard: return fmt::format("log_indicator<Real>({})", comparison(shape, x));
      case Op::select: return fmt::format("select({} != Real(0), {}, {})", x[0], x[1], x[2]);
      default: break;
    }
    const auto function = static_cast<graph::Special>(shape.tag);
    if (function == graph::Special::phi) return call("special::normal_area");
    if (function == graph::Special::log_phi) return call("special::log_normal_area");
    return special(describe(function).name, x);
  }

  const int* integers_;
  int next_real_;
  int temporaries_ = 0;
  std::size_t indent_ = 6;
  std::string text_;
};

}  // namespace

StatementText emit_for_tables(const Shape& shape) { return Writer(nullptr, 0).write(shape); }

StatementText emit_in_place(const Tables& tables, const kernel::Run& statement) {
  return Writer(tables.integers.data() + statement.integers, statement.reals)
      .write(tables.shapes[statement.shape]);
}

}  // namespace manywalk::emit
