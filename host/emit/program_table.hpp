// Writes the table that drives a model's loops, and the interpreter too: its moves, and the
// statements that each computes.
#pragma once

#include "host/emit/shapes.hpp"
#include "host/plan/plan.hpp"

namespace manywalk::emit {

/// The statements that the density needs.
[[nodiscard]] std::vector<kernel::Run> live_runs(const plan::Plan& plan, const Tables& tables);

/// Appends to the tables' integers, fills in their header, and lists the plan's `steps`.
void write_program(plan::Plan& plan, Tables& tables);

}  // namespace manywalk::emit
