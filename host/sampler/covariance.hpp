// Fits a centre and a Cholesky factor to the snapshots of a warm-up window.
#pragma once

#include <optional>
#include <vector>

#include "host/sampler/window.hpp"

namespace manywalk::sampler {

/// The centre, then the rows of the lower factor, as the kernel's tuning table has them. Chains
/// whose density is far below the others' are left out. Nothing if the samples have no spread yet.
[[nodiscard]] std::optional<std::vector<double>> fit_block(const WindowReport& report, int size);

}  // namespace manywalk::sampler
