// Writes a plan's `Model`: straight-line code for a small one, and otherwise one loop for each
// shape.
#pragma once

#include "host/emit/shapes.hpp"
#include "host/plan/plan.hpp"

namespace manywalk::emit {

using plan::LoopSet;
using plan::Plan;
using plan::PlannedMove;

/// Room that the program table keeps for its header.
inline constexpr std::size_t kHeaderIntegers = sizeof(kernel::TableHeader) / sizeof(int);

/// Fills in the plan's `program`, `constants` and, unless it shares a kernel, `source`.
void emit_model(Plan& plan, Tables tables);

[[nodiscard]] LoopSet loops_of(const Plan& plan, const Tables& tables);

/// The source for all the plans whose loops these are. `plan` is any one of them.
[[nodiscard]] std::string write_shared_model(const Plan& plan, const LoopSet& loops);

}  // namespace manywalk::emit
