// Draws that are far cheaper than inverting a distribution function.
#pragma once

#include <optional>

#include "host/plan/algebra/spelling.hpp"
#include "host/plan/target.hpp"

namespace manywalk::plan {

/// From new inputs of the target. Nothing if the law has no such draw.
[[nodiscard]] std::optional<Formula> spell_direct_draw(const Law& law, Target& target);

}  // namespace manywalk::plan
