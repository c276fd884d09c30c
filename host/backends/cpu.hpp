// The cpu back end, a chain to each SIMD lane on all cores, and the scalar reference back end.
#pragma once

#include "host/backends/hardware.hpp"
#include "host/backends/tiled.hpp"

namespace manywalk::backends {

/// The hardware must name one of the two back ends.
[[nodiscard]] Tiling tile_for_cpu(const plan::Plan& plan, const Hardware& hardware);

[[nodiscard]] std::string describe_cpu(Backend backend, int threads);

}  // namespace manywalk::backends
