#include "host/backends/selection.hpp"

#include <fmt/format.h>

#include <array>

#include "host/backends/cpu.hpp"
#include "host/backends/gpu/gpu.hpp"
#include "host/backends/gpu/gpu_compiler.hpp"
#include "host/backends/gpu/gpu_groups.hpp"
#include "host/support/machine.hpp"
#include "host/support/text.hpp"
#include "manywalk/errors.hpp"

namespace manywalk::backends {
namespace {

template <class OnGpu, class OnCpu>
auto on_backend(Hardware hardware, const OnGpu& on_gpu, const OnCpu& on_cpu) {
  if (hardware.backend == Backend::automatic) hardware.backend = Backend::cpu;
  if (hardware.backend != Backend::cuda) return on_cpu(hardware);
  try {
    return on_gpu();
  } catch (const RunError& error) {
    throw cuda::GpuError(fmt::format("the cuda back end is unavailable: {}", error.what()));
  }
}

}  // namespace

bool has_gpu() {
  try {
    return !list_gpus().empty();
  } catch (const RunError&) {
    return false;
  }
}

bool wants_gpu(const Hardware& hardware) {
  return hardware.backend == Backend::cuda ||
         (hardware.backend == Backend::automatic && hardware.engine != Engine::interpreted &&
          (!hardware.devices.empty() || has_gpu()));
}

std::unique_ptr<Kernel> compile_here(const plan::Plan& plan, const Hardware& hardware,
                                     std::vector<std::string>& warnings) {
  const Precision precision = hardware.precision;
  return on_backend(
      hardware,
      [&] {
        return compile_for_gpus(plan, precision, hardware.devices, hardware.block_size, warnings);
      },
      [&](const Hardware& chosen) { return make_tiled_kernel(plan, tile_for_cpu(plan, chosen)); });
}

std::vector<Tiling> compile_for_groups(const plan::Plan& plan, const Hardware& hardware,
                                       std::int64_t most, std::vector<std::string>& warnings) {
  const auto on_cpu = [&](Hardware each) {
    const int threads = threads_of(hardware);
    const auto at_once = static_cast<int>(std::min<std::int64_t>(threads, most));
    each.threads = threads / at_once;
    Tiling tiling = tile_for_cpu(plan, each);
    tiling.device = describe_cpu(each.backend, threads);
    tiling.suitable_chains = kernel::kWarpLanes;
    return std::vector(at_once, tiling);
  };
  return on_backend(
      hardware, [&] { return share_gpus(plan, hardware, most, warnings); }, on_cpu);
}

std::string name_of(Backend backend) {
  constexpr std::array kNames{"auto", "cuda", "cpu", "reference"};
  return kNames.at(static_cast<std::size_t>(backend));
}

std::string name_of(Precision precision) {
  return precision == Precision::single ? "single" : "double";
}

void record_engine(const EngineReport& report, RunRecord& record,
                   std::vector<std::string>& warnings) {
  record.engine = report.is_compiled ? "compiled" : "interpreted";
  warnings.insert(warnings.end(), report.warnings.begin(), report.warnings.end());
}

int threads_of(const Hardware& hardware) { return hardware.threads.value_or(available_cores()); }

}  // namespace manywalk::backends
