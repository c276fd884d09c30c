// The `devices` command: what each back end would run on, or why it cannot.
#include <fmt/format.h>

#include "host/backends/cpu.hpp"
#include "host/backends/gpu/gpu_compiler.hpp"
#include "host/backends/host_compiler.hpp"
#include "host/backends/selection.hpp"
#include "host/support/machine.hpp"
#include "host/support/text.hpp"
#include "manywalk/manywalk.hpp"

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
      device.description = fmt::format("{}, {}, {}", cpu_information("model name"),
                                       backends::describe_cpu(backend, available_cores()),
                                       backends::has_compiler()
                                           ? "long runs compiled by " + backends::find_compiler()
                                           : "interpreted, with no compiler");
    } catch (const RunError& error) {
      device.available = false;
      device.description = error.what();
    }
  }
  return all;
}

}  // namespace manywalk
