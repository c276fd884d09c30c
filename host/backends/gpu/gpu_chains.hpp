// Chains on one or more GPUs. Each device takes a consecutive share. A share that does not fit its
// device lives on the host, and passes through the device in waves during every slice.
#pragma once

#include "host/backends/chains.hpp"
#include "host/backends/cuda/driver.hpp"

namespace manywalk::backends {

struct GpuShare {
  const cuda::Module* module;
  std::int64_t first_chain;
  std::int64_t chains;
  std::int64_t wave;  // chains on the device at once, in whole tiles
  int block;          // threads
  double rounds;      // that the device needs to give each chain of a wave a turn
};

/// The chains of one tile.
[[nodiscard]] inline std::int64_t gpu_lanes(const plan::Plan& plan) {
  return plan.team > 1 ? 1 : kernel::kWarpLanes;
}

[[nodiscard]] std::unique_ptr<Chains> create_gpu_chains(const plan::Plan& plan, Precision precision,
                                                        const Population& population,
                                                        const std::vector<GpuShare>& shares);

}  // namespace manywalk::backends
