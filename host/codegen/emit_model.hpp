// Writes a plan's `Model`: straight-line code for a small one, and otherwise one loop for each
// shape together with the program table that drives them.
#pragma once

#include "host/codegen/plan.hpp"

namespace manywalk::codegen {

/// Room that the program table keeps for its header.
inline constexpr std::size_t kHeaderIntegers = sizeof(kernel::TableHeader) / sizeof(int);

/// Fills in the plan's `source`, `program` and `constants`.
void emit_model(Plan& plan, Tables tables);

}  // namespace manywalk::codegen
