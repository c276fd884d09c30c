// Chains that live in the host's memory in tiles, laid out [tile][row][lane], whoever runs them.
#pragma once

#include "host/backends/chains.hpp"

namespace manywalk::backends {

struct TileLaunch {
  const plan::Plan& plan;
  const kernel::Launch& launch;
  std::int64_t tiles;
  std::size_t draw_bytes;
  std::size_t tuning_bytes;
  double launches_ahead;  // of this length, as far as is known
};

struct Tiling {
  Backend backend;
  std::string device;
  Precision precision;
  std::int64_t lanes;
  int threads;
  std::int64_t suitable_chains;
  double slice_seconds;
  /// Runs the slice on every tile, and returns the seconds that the kernel took.
  std::function<double(const TileLaunch&)> run;
  std::function<EngineReport()> engine = [] { return EngineReport{}; };
};

/// The plan must outlive the kernel, and the kernel its chains.
[[nodiscard]] std::unique_ptr<Kernel> make_tiled_kernel(const plan::Plan& plan, Tiling tiling);

}  // namespace manywalk::backends
