// Compiles a plan for the back end that was chosen.
#pragma once

#include "host/backends/hardware.hpp"
#include "host/backends/tiled.hpp"
#include "manywalk/results.hpp"

namespace manywalk::backends {

/// Throws GpuError if that is cuda, and it cannot be used.
[[nodiscard]] std::unique_ptr<Kernel> compile_here(const plan::Plan& plan, const Hardware& hardware,
                                                   std::vector<std::string>& warnings);

/// One kernel for the plans of many groups: a tiling for each group that should run at once, and
/// at most `most`.
[[nodiscard]] std::vector<Tiling> compile_for_groups(const plan::Plan& plan,
                                                     const Hardware& hardware, std::int64_t most,
                                                     std::vector<std::string>& warnings);

[[nodiscard]] bool has_gpu();

/// Whether a GPU is named, or the choice is left open on a machine that has one.
[[nodiscard]] bool wants_gpu(const Hardware& hardware);

[[nodiscard]] std::string name_of(Backend backend);
[[nodiscard]] std::string name_of(Precision precision);
[[nodiscard]] int threads_of(const Hardware& hardware);

/// For the end of a run.
void record_engine(const EngineReport& report, RunRecord& record,
                   std::vector<std::string>& warnings);

}  // namespace manywalk::backends
