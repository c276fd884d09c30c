// Turns a plan into the tables and the source that a back end runs.
#pragma once

#include "host/plan/plan.hpp"

namespace manywalk::emit {

/// Straight-line code is faster than loops over tables, by a third on a CPU, where it is also slow
/// to compile, and by much more on a GPU, where it keeps the chain in registers.
inline constexpr double kMostUnrolledOnCpu = 550;
inline constexpr double kMostUnrolledOnGpu = 4000;

struct EmitOptions {
  double most_unrolled_cost = kMostUnrolledOnCpu;
  /// The plan is one of many for one kernel, so its loops must not depend on the sizes of its data.
  bool shares_kernel = false;
  const plan::LoopSet* shared_loops = nullptr;  // that kernel's, once they are known
};

void emit_plan(plan::Plan& plan, const EmitOptions& options);

}  // namespace manywalk::emit
