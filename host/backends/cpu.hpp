// The cpu back end, a chain to each SIMD lane on all cores, and the scalar reference back end.
#pragma once

#include "host/backends/tiled.hpp"

namespace manywalk::backends {

[[nodiscard]] Tiling tile_for_cpu(const plan::Plan& plan, Backend backend, Precision precision,
                                  int threads, std::vector<std::string>& warnings);

/// The plan must outlive the kernel, and the kernel its chains.
[[nodiscard]] std::unique_ptr<Kernel> compile_for_cpu(const plan::Plan& plan, Backend backend,
                                                      Precision precision, int threads,
                                                      std::vector<std::string>& warnings);

[[nodiscard]] std::string describe_cpu(Backend backend, int threads);

}  // namespace manywalk::backends
