// Loads the CUDA plug-in on demand, and compiles kernels for its devices.
#pragma once

#include "host/backends/cuda/driver.hpp"
#include "host/backends/sources.hpp"

namespace manywalk::backends {

/// Works without a GPU. Throws GpuError if there is no plug-in, or its libraries are missing.
[[nodiscard]] cuda::Driver& cuda_driver();

/// At least one. Throws RunError if there is none, and GpuError if the user could make one work.
[[nodiscard]] std::vector<cuda::GpuDescription> list_gpus();

/// Whether the device is a functional simulator, whose times are those of a CPU.
[[nodiscard]] bool is_simulated(const std::string& device_name);

/// Compiles without the cache. `extra_flags` go to NVRTC.
[[nodiscard]] cuda::Compilation compile_for_architecture(const Sources& sources, int architecture,
                                                         bool as_cubin,
                                                         std::vector<std::string> extra_flags = {});

/// Within the sources' goal for registers, unless that would spill any. The log is that of ptxas.
[[nodiscard]] cuda::Compilation compile_leanly(const Sources& sources, int architecture,
                                               bool as_cubin);

/// A CUBIN if NVRTC knows the device and the device takes it, and otherwise PTX.
[[nodiscard]] std::unique_ptr<cuda::Module> load_on_device(const Sources& sources, int device,
                                                           int architecture,
                                                           std::vector<std::string>& warnings);

}  // namespace manywalk::backends
