// The cuda back end: a chain to each thread, on all the chosen devices.
#pragma once

#include "host/backends/chains.hpp"

namespace manywalk::backends {

/// With no `devices`, uses all. The plan must outlive the kernel, and the kernel its chains.
[[nodiscard]] std::unique_ptr<Kernel> compile_for_gpus(const codegen::Plan& plan,
                                                       Precision precision,
                                                       std::vector<int> devices,
                                                       std::optional<int> block_size,
                                                       std::vector<std::string>& warnings);

}  // namespace manywalk::backends
