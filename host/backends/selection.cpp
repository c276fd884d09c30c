#include "host/backends/selection.hpp"

#include <fmt/core.h>

#include <array>

#include "host/backends/cpu.hpp"
#include "host/backends/gpu.hpp"
#include "host/backends/gpu_compiler.hpp"
#include "host/backends/gpu_groups.hpp"
#include "host/backends/host_compiler.hpp"
#include "host/cluster/shared_chains.hpp"
#include "host/support/machine.hpp"
#include "host/support/text.hpp"
#include "manywalk/manywalk.hpp"

namespace manywalk::backends {
namespace {

template <class OnGpu, class OnCpu>
auto on_best_backend(const Options& options, std::vector<std::string>& warnings,
                     const OnGpu& on_gpu, const OnCpu& on_cpu) {
  const bool is_automatic = options.backend == Backend::automatic;
  if (wants_gpu(options)) {
    try {
      return on_gpu();
    } catch (const RunError& error) {
      if (!is_automatic || !options.devices.empty())
        throw RunError(fmt::format("the cuda back end is unavailable: {}", error.what()));
      warnings.push_back(
          fmt::format("running on the CPU, since the GPU cannot be used: {}", error.what()));
    }
  }
  return on_cpu(is_automatic ? Backend::cpu : options.backend);
}

}  // namespace

bool has_gpu() {
  try {
    return !list_gpus().empty();
  } catch (const RunError&) {
    return false;
  }
}

bool wants_gpu(const Options& options) {
  return options.backend == Backend::cuda ||
         (options.backend == Backend::automatic && (!options.devices.empty() || has_gpu()));
}

std::unique_ptr<Kernel> compile_kernel(const codegen::Plan& plan, const Options& options,
                                       std::vector<std::string>& warnings) {
  cluster::Cluster* const ranks = cluster::leading();
  return ranks != nullptr ? share_kernel(*ranks, plan, options, warnings)
                          : compile_here(plan, options, warnings);
}

std::unique_ptr<Kernel> compile_here(const codegen::Plan& plan, const Options& options,
                                     std::vector<std::string>& warnings) {
  const Precision precision = precision_of(options);
  return on_best_backend(
      options, warnings,
      [&] {
        return compile_for_gpus(plan, precision, options.devices, options.block_size, warnings);
      },
      [&](Backend backend) {
        return compile_for_cpu(plan, backend, precision, threads_of(options), warnings);
      });
}

std::vector<Tiling> compile_for_groups(const codegen::Plan& plan, const Options& options,
                                       std::int64_t most, std::vector<std::string>& warnings) {
  const auto on_cpu = [&](Backend backend) {
    const int threads = threads_of(options);
    const auto at_once = static_cast<int>(std::min<std::int64_t>(threads, most));
    Tiling tiling = tile_for_cpu(plan, backend, precision_of(options), threads / at_once, warnings);
    tiling.device = describe_cpu(backend, threads);
    tiling.suitable_chains = kernel::kWarpLanes;
    return std::vector(at_once, tiling);
  };
  return on_best_backend(
      options, warnings, [&] { return share_gpus(plan, options, most, warnings); }, on_cpu);
}

std::string name_of(Backend backend) {
  constexpr std::array kNames{"auto", "cuda", "cpu", "reference"};
  return kNames.at(static_cast<std::size_t>(backend));
}

std::string name_of(Precision precision) {
  return precision == Precision::single ? "single" : "double";
}

int threads_of(const Options& options) { return options.threads.value_or(available_cores()); }

}  // namespace manywalk::backends

namespace manywalk {

std::vector<Device> devices() {
  std::vector<Device> all;
  try {
    for (const auto& gpu : backends::list_gpus()) {
      all.push_back(
          {"cuda", static_cast<int>(all.size()), true, backends::is_simulated(gpu.name),
           fmt::format("{}, compute capability {}.{}, {}, {}", gpu.name, gpu.architecture / 10,
                       gpu.architecture % 10, counted(gpu.multiprocessors, "multiprocessor"),
                       show_bytes(gpu.total_bytes))});
    }
  } catch (const RunError& error) {
    all.push_back({"cuda", 0, false, false, error.what()});
  }
  for (const Backend backend : {Backend::cpu, Backend::reference}) {
    Device& device = all.emplace_back(Device{backends::name_of(backend), 0, true, false, ""});
    try {
      device.description = fmt::format("{}, {}, compiled by {}", cpu_information("model name"),
                                       backends::describe_cpu(backend, available_cores()),
                                       backends::find_compiler());
    } catch (const RunError& error) {
      device.available = false;
      device.description = error.what();
    }
  }
  return all;
}

}  // namespace manywalk
