#include "host/backends/selection.hpp"

#include <fmt/core.h>

#include <array>

#include "host/backends/cpu.hpp"
#include "host/backends/gpu.hpp"
#include "host/backends/gpu_compiler.hpp"
#include "host/backends/host_compiler.hpp"
#include "host/support/machine.hpp"
#include "host/support/text.hpp"
#include "manywalk/manywalk.hpp"

namespace manywalk::backends {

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
  const Precision precision = precision_of(options);
  const bool is_automatic = options.backend == Backend::automatic;
  const bool needs_gpu = !is_automatic || !options.devices.empty();
  if (wants_gpu(options)) {
    try {
      return compile_for_gpus(plan, precision, options.devices, options.block_size, warnings);
    } catch (const RunError& error) {
      if (needs_gpu)
        throw RunError(fmt::format("the cuda back end is unavailable: {}", error.what()));
      warnings.push_back(
          fmt::format("running on the CPU, since the GPU cannot be used: {}", error.what()));
    }
  }
  return compile_for_cpu(plan, is_automatic ? Backend::cpu : options.backend, precision,
                         threads_of(options), warnings);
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
