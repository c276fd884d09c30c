// The cuda back end: a chain to each thread or to each team of threads, on all the chosen devices.
#pragma once

#include "host/backends/chains.hpp"
#include "host/backends/gpu/gpu_compiler.hpp"

namespace manywalk::backends {

struct LoadedGpu {
  int number;
  cuda::GpuDescription description;
  std::unique_ptr<cuda::Module> module;
};

/// With no `devices`, on all.
[[nodiscard]] std::vector<LoadedGpu> load_on_gpus(const plan::Plan& plan, Precision precision,
                                                  std::vector<int> devices,
                                                  std::vector<std::string>& warnings);
[[nodiscard]] std::string names_of(const std::vector<LoadedGpu>& gpus);

/// The plan must outlive the kernel, and the kernel its chains.
[[nodiscard]] std::unique_ptr<Kernel> compile_for_gpus(const plan::Plan& plan, Precision precision,
                                                       std::vector<int> devices,
                                                       std::optional<int> block_size,
                                                       std::vector<std::string>& warnings);

}  // namespace manywalk::backends
