// The instructions into which a shape of statement is translated, for a kernel that was built
// before the model was known.
//
// They work on one value in registers, `a`, and a stack. Operands come from the same tables, in the
// same order, as those of the shape's compiled loop: slots and counts from the integers, and
// constants and weights from the reals. A dispatch serves all the lanes of a tile.
#pragma once

namespace manywalk::kernel {

// clang-format off
#define MANYWALK_INSTRUCTIONS(X)                                                                  \
  /* Ends a statement. */                                                                         \
  X(put)                                                                                          \
  /* These set `a`. The next word holds the value of a literal. */                                \
  X(slot) X(constant) X(tuned) X(literal) X(infinite)                                             \
  X(push) X(push_slot) X(push_constant)                                                           \
  /* A loop takes its count from the integers, and the next word is the length of the jump. */    \
  X(repeat) X(again)                                                                              \
  /* `a` with a slot, with as many as the integers say, with the product of two, or with a pop. */\
  X(add_slot) X(subtract_slot) X(weigh_slot) X(times_slot)                                        \
  X(add_slots) X(weigh_slots) X(times_slots)                                                      \
  X(add_pair) X(weigh_pair) X(add_pairs) X(weigh_pairs)                                           \
  X(add) X(subtract) X(weigh) X(times) X(divide) X(zero_times) X(minimum) X(maximum)              \
  X(negate) X(scale)                                                                              \
  /* Sums of exponentials and of logarithms are built up on the stack. */                         \
  X(begin_exps) X(add_exp) X(end_exps)                                                            \
  X(begin_logs) X(add_to_logs) X(add_log) X(add_softplus) X(add_exps) X(end_logs)                 \
  X(begin_log1ps) X(add_to_log1ps) X(add_log1p) X(end_log1ps)                                     \
  X(square) X(reciprocal) X(root) X(whole_power) X(negative_power)                                \
  X(exp) X(expm1) X(log) X(log1p) X(logit) X(softplus) X(ilogit) X(abs) X(floor)                  \
  X(log_gamma) X(gamma_peak) X(gamma_peak_slope) X(exp_excess) X(normal_area) X(log_normal_area)  \
  /* A comparison gives 1 or 0, and a guard then makes that 0 or minus infinity. */               \
  X(less) X(less_equal) X(equal) X(not_equal) X(guard) X(select) X(pick)                          \
  /* The next two words are the number of a function of scalars, and that of its arguments. */    \
  X(special)
// clang-format on

#define MANYWALK_ENUMERATOR(name) name,
enum class Instruction : int { MANYWALK_INSTRUCTIONS(MANYWALK_ENUMERATOR) };
#undef MANYWALK_ENUMERATOR

inline constexpr int kDeepestStack = 40;
inline constexpr int kMostSpecialArguments = 4;

}  // namespace manywalk::kernel
