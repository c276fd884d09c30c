// Chooses a back end, and compiles a plan for it.
#pragma once

#include "host/backends/tiled.hpp"

namespace manywalk::backends {

/// A back end that is asked for by name never falls back. Under MPI, all ranks share the chains.
[[nodiscard]] std::unique_ptr<Kernel> compile_kernel(const codegen::Plan& plan,
                                                     const Options& options,
                                                     std::vector<std::string>& warnings);

/// The same, for this process alone.
[[nodiscard]] std::unique_ptr<Kernel> compile_here(const codegen::Plan& plan,
                                                   const Options& options,
                                                   std::vector<std::string>& warnings);

/// One kernel for the plans of many groups: a tiling for each group that should run at once, and
/// at most `most`.
[[nodiscard]] std::vector<Tiling> compile_for_groups(const codegen::Plan& plan,
                                                     const Options& options, std::int64_t most,
                                                     std::vector<std::string>& warnings);

[[nodiscard]] bool has_gpu();

/// Whether the options name a GPU, or leave the choice open on a machine that has one.
[[nodiscard]] bool wants_gpu(const Options& options);

[[nodiscard]] std::string name_of(Backend backend);
[[nodiscard]] std::string name_of(Precision precision);
[[nodiscard]] int threads_of(const Options& options);

[[nodiscard]] inline Precision precision_of(const Options& options) {
  return options.precision.value_or(Precision::double_);
}

}  // namespace manywalk::backends
