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
  std::int64_t wave;  // chains on the device at once
};

[[nodiscard]] std::unique_ptr<Chains> create_gpu_chains(const plan::Plan& plan, Precision precision,
                                                        const Population& population,
                                                        const std::vector<GpuShare>& shares,
                                                        std::optional<int> block_size);

}  // namespace manywalk::backends
