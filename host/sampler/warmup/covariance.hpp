// Fits a centre and a Cholesky factor to the snapshots of a warm-up window.
#pragma once

#include <optional>
#include <vector>

#include "host/sampler/warmup/window.hpp"

namespace manywalk::sampler {

/// The centre, then the rows of the lower factor, as the kernel's tuning table has them. Chains
/// whose density is far below the others' are left out. Nothing if the samples have no spread yet.
[[nodiscard]] std::optional<std::vector<double>> fit_block(const WindowReport& report, int size);

/// The shape of the Student t from which independent proposals come.
struct Tails {
  int extra_eights = 0;  // degrees of freedom beyond 6
  double scale = 1;      // of the Cholesky factor
};

/// The shape whose importance weights vary least over the snapshots, since a chain sticks where
/// its weight is high. The block must be all of the coordinates.
[[nodiscard]] Tails fit_tails(const WindowReport& report, const std::vector<double>& fit, int size);

}  // namespace manywalk::sampler
