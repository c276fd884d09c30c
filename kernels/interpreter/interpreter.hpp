// Runs a shape's bytecode on a run of statements. It makes the operations of the compiled loop in
// the same order, so the two agree to the last bit. Include a lane first.
#pragma once

#include "kernels/chain/table_model.hpp"
#include "kernels/interpreter/bytecode.hpp"
#include "kernels/math/normal_area.hpp"

/// The host has these functions already, for its evaluator.
extern "C" double manywalk_special(int function, const double* arguments, int count);

namespace manywalk::kernel {

template <class Real>
union Frame {
  Frame() {}  // NOLINT(modernize-use-equals-default): that would be deleted

  Real value;
  LogSumExp<Real> exps;
  SumOfLogs<Real> logs;
  SumOfLog1p<Real> log1ps;
};

template <class Real>
MANYWALK_OUTLINE void apply_special(int function, Frame<Real>* arguments, int count) {
  for (int lane = 0; lane < LaneTraits<Real>::kWidth; ++lane) {
    double x[kMostSpecialArguments];
    for (int i = 0; i < count; ++i) x[i] = lane_of(arguments[i].value, lane);
    set_lane(arguments[0].value, lane,
             static_cast<ScalarOf<Real>>(manywalk_special(function, x, count)));
  }
}

// Each instruction jumps to the next by itself, so the processor predicts it from the one before.
#define MANYWALK_NEXT goto* kTargets[*code++]
#define MANYWALK_ON(name, ...) \
  on_##name : { __VA_ARGS__; } \
  MANYWALK_NEXT
#define MANYWALK_EACH for (int n = *i++; n > 0; --n)
#define MANYWALK_TARGET(name) &&on_##name,

template <class Real>
MANYWALK_OUTLINE void interpret(const Run& run, const int* program, const ScalarOf<Real>* constants,
                                const ScalarOf<Real>* tuning, Results<Real>& results) {
  static const void* const kTargets[] = {MANYWALK_INSTRUCTIONS(MANYWALK_TARGET)};
  const int bytecodes = reinterpret_cast<const TableHeader*>(program)->bytecodes;
  const int* const start = program + program[bytecodes + run.shape];
  const int* code = start;
  const Real* const m = results.memory.first;
  const int* i = program + run.integers;
  const ScalarOf<Real>* r = constants + run.reals;
  int slot = run.first;
  const int end = slot + run.count;
  Frame<Real> frames[kDeepestStack];
  Frame<Real>* top = frames;  // the first free one
  int counts[kDeepestStack];
  int* left = counts;
  Real a(0);
  MANYWALK_NEXT;

  // clang-format off
  MANYWALK_ON(put, results.put(slot, a); if (++slot == end) return; code = start);
  MANYWALK_ON(slot, a = m[*i++]);
  MANYWALK_ON(constant, a = Real(*r++));
  MANYWALK_ON(tuned, a = Real(tuning[*i++]));
  MANYWALK_ON(literal, a = filled<Real>(*code++));
  MANYWALK_ON(infinite, a = filled<Real>(infinity()));
  MANYWALK_ON(push, top++->value = a);
  MANYWALK_ON(push_slot, top++->value = a; a = m[*i++]);
  MANYWALK_ON(push_constant, top++->value = a; a = Real(*r++));
  MANYWALK_ON(repeat, if (*i > 0) *++left = *i; else code += *code; ++i; ++code);
  MANYWALK_ON(again, if (--*left > 0) code -= *code; else --left; ++code);

  MANYWALK_ON(add_slot, a += m[*i++]);
  MANYWALK_ON(subtract_slot, a -= m[*i++]);
  MANYWALK_ON(weigh_slot, add_product(a, Real(*r++), m[*i++]));
  MANYWALK_ON(times_slot, a *= m[*i++]);
  MANYWALK_ON(add_slots, MANYWALK_EACH a += m[*i++]);
  MANYWALK_ON(weigh_slots, MANYWALK_EACH add_product(a, Real(*r++), m[*i++]));
  MANYWALK_ON(times_slots, MANYWALK_EACH a *= m[*i++]);
  MANYWALK_ON(add_pair, a += m[i[0]] * m[i[1]]; i += 2);
  MANYWALK_ON(weigh_pair, add_product(a, Real(*r++), m[i[0]] * m[i[1]]); i += 2);
  MANYWALK_ON(add_pairs, MANYWALK_EACH { a += m[i[0]] * m[i[1]]; i += 2; });
  MANYWALK_ON(weigh_pairs, MANYWALK_EACH { add_product(a, Real(*r++), m[i[0]] * m[i[1]]); i += 2; });
  MANYWALK_ON(add, a = (--top)->value + a);
  MANYWALK_ON(subtract, a = (--top)->value - a);
  MANYWALK_ON(weigh, a = multiply_add(Real(*r++), a, (--top)->value));
  MANYWALK_ON(times, a = (--top)->value * a);
  MANYWALK_ON(divide, a = (--top)->value / a);
  MANYWALK_ON(zero_times, a = zero_times((--top)->value, a));
  MANYWALK_ON(minimum, a = minimum((--top)->value, a));
  MANYWALK_ON(maximum, a = maximum((--top)->value, a));
  MANYWALK_ON(negate, a = -a);
  MANYWALK_ON(scale, a = Real(*r++) * a);

  MANYWALK_ON(begin_exps, top++->exps = LogSumExp<Real>(a));
  MANYWALK_ON(add_exp, top[-1].exps.add(a));
  MANYWALK_ON(end_exps, a = (--top)->exps.value());
  MANYWALK_ON(begin_logs, top++->logs = SumOfLogs<Real>());
  MANYWALK_ON(add_to_logs, top[-1].logs.add(a));
  MANYWALK_ON(add_log, top[-1].logs.add_log(a));
  MANYWALK_ON(add_softplus, top[-1].logs.add_softplus(a));
  MANYWALK_ON(add_exps, --top; top[-1].logs.add(top->exps));
  MANYWALK_ON(end_logs, a = (--top)->logs.value());
  MANYWALK_ON(begin_log1ps, top++->log1ps = SumOfLog1p<Real>());
  MANYWALK_ON(add_to_log1ps, top[-1].log1ps.add(a));
  MANYWALK_ON(add_log1p, top[-1].log1ps.add_log1p(a));
  MANYWALK_ON(end_log1ps, a = (--top)->log1ps.value());

  MANYWALK_ON(square, a = a * a);
  MANYWALK_ON(reciprocal, a = Real(1) / a);
  MANYWALK_ON(root, a = sqrt(a));
  MANYWALK_ON(whole_power, a = whole_power(a, static_cast<int>(*r++)));
  MANYWALK_ON(negative_power, a = Real(1) / whole_power(a, -static_cast<int>(*r++)));
  MANYWALK_ON(exp, a = exp(a));
  MANYWALK_ON(expm1, a = expm1(a));
  MANYWALK_ON(log, a = log(a));
  MANYWALK_ON(log1p, a = log1p(a));
  MANYWALK_ON(logit, a = logit(a));
  MANYWALK_ON(softplus, a = softplus(a));
  MANYWALK_ON(ilogit, a = ilogit(a));
  MANYWALK_ON(abs, a = abs(a));
  MANYWALK_ON(floor, a = floor(a));
  MANYWALK_ON(log_gamma, a = log_gamma(a));
  MANYWALK_ON(exp_excess, a = exp_excess(a));
  // A call gets a copy, since `a` would leave its registers if it had an address.
  MANYWALK_ON(gamma_peak, top->value = a; a = gamma_peak(top->value));
  MANYWALK_ON(gamma_peak_slope, top->value = a; a = gamma_peak_slope(top->value));
  MANYWALK_ON(normal_area, top->value = a; a = special::normal_area(top->value));
  MANYWALK_ON(log_normal_area, top->value = a; a = special::log_normal_area(top->value));

  MANYWALK_ON(less, a = select((--top)->value < a, Real(1), Real(0)));
  MANYWALK_ON(less_equal, a = select((--top)->value <= a, Real(1), Real(0)));
  MANYWALK_ON(equal, a = select((--top)->value == a, Real(1), Real(0)));
  MANYWALK_ON(not_equal, a = select((--top)->value != a, Real(1), Real(0)));
  MANYWALK_ON(guard, a = log_indicator<Real>(a != Real(0)));
  MANYWALK_ON(select, top -= 2; a = select(top[0].value != Real(0), top[1].value, a));
  MANYWALK_ON(pick, a = gather(results.memory, a, i + 1, *i); i += 1 + *i);
  MANYWALK_ON(special, top->value = a; top -= code[1] - 1; apply_special(code[0], top, code[1]);
              a = top->value; code += 2);
  // clang-format on
}

#undef MANYWALK_NEXT
#undef MANYWALK_ON
#undef MANYWALK_EACH
#undef MANYWALK_TARGET

}  // namespace manywalk::kernel
