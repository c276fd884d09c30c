// Proves that a density has one mode, as those of most regressions on counts and proportions have.
#pragma once

#include "host/plan/target.hpp"

namespace manywalk::plan {

/// By the rules of composition for convex functions. False only says that they give no proof.
[[nodiscard]] bool is_log_concave(const Target& target);

}  // namespace manywalk::plan
