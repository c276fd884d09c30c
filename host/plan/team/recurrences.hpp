// A series that is non-centred makes each position depend on the one before, and so does its
// gradient, which would leave a team nothing to share. Such steps are affine, x' = a x + b, and
// affine steps compose. So every few steps the value is computed from far back, and the stretches
// between run at once.
#pragma once

#include "host/plan/statements.hpp"

namespace manywalk::plan {

/// Stand-ins for the outputs. The density is left as it is, since its moves touch little of it at a
/// time.
[[nodiscard]] Roots shorten_recurrences(Target& target, Roots roots);

/// The share of the outputs' depth that is left by that.
[[nodiscard]] double depth_left_by_shortening(const Pool& pool, const Roots& roots);

}  // namespace manywalk::plan
