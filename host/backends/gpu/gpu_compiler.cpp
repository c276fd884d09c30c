#include "host/backends/gpu/gpu_compiler.hpp"

#include <dlfcn.h>
#include <fmt/format.h>

#include <algorithm>

#include "host/backends/cache.hpp"
#include "host/backends/host_compiler.hpp"
#include "host/support/machine.hpp"
#include "host/support/plugins.hpp"
#include "host/support/text.hpp"

namespace manywalk::backends {
namespace {

namespace fs = std::filesystem;
using cuda::GpuError;

bool can_compile_for(cuda::Driver& driver, const cuda::GpuDescription& gpu) {
  return std::ranges::min(driver.compiler_architectures()) <= gpu.architecture;
}

/// A build has one for its own toolkit. A wheel also has one for CUDA 12.
std::vector<fs::path> cuda_plugins() {
  std::vector<fs::path> paths;
  for (const char* name : {"libmanywalk_cuda.so", "libmanywalk_cuda12.so"}) {
    if (auto path = find_plugin(name)) paths.push_back(std::move(*path));
  }
  if (paths.empty())
    throw GpuError("this build has no CUDA plug-in; install the CUDA toolkit and build again");
  return paths;
}

/// The first plug-in whose libraries are there and that suits the driver and the device; failing
/// that, the first that loads, which can still compile.
cuda::Driver* choose_driver() {
  const std::vector<fs::path> paths = cuda_plugins();
  cuda::Driver* loaded = nullptr;
  std::string fault;
  for (const fs::path& path : paths) {
    try {
      // Never unloaded: the CUDA runtime has handlers that run at exit.
      static auto& plugins = *new std::vector<SharedLibrary>;
      cuda::Driver* const driver =
          plugins.emplace_back(path).function<cuda::Driver*()>(cuda::kDriverEntry)();
      if (loaded == nullptr) loaded = driver;
      if (paths.size() == 1) return driver;
      const std::vector<cuda::GpuDescription> gpus = driver->list_devices();
      if (gpus.empty() || can_compile_for(*driver, gpus[0])) return driver;
    } catch (const RunError& error) {
      if (fault.empty()) fault = error.what();
    }
  }
  if (loaded != nullptr) return loaded;
  throw GpuError(
      fmt::format("NVIDIA's libraries were not found ({}); install the CUDA toolkit, or with pip "
                  "manywalk[cuda], or manywalk[cuda12] for a driver before 580",
                  fault));
}

// The plug-in brings in NVRTC, which is large. It is not worth loading just to hear "no driver".
bool may_have_driver() {
  if (dlsym(RTLD_DEFAULT, "cudaGetDeviceCount") != nullptr) return true;
  return dlopen("libcuda.so.1", RTLD_LAZY | RTLD_LOCAL) != nullptr;
}

// PyPI has CUDA 13 in one folder and CUDA 12 in several, beside our own package.
std::vector<fs::path> include_folders() {
  std::error_code ignored;
  const fs::path pypi = cuda_plugins()[0].parent_path() / "../nvidia";
  std::vector<std::vector<fs::path>> choices{{pypi / "cu13/include"},
                                             {cuda_driver().include_folder()}};
  if (cuda_driver().compiler_version().starts_with("12.")) {
    choices[0] = {pypi / "curand/include", pypi / "cuda_runtime/include",
                  pypi / "cuda_nvcc/include", pypi / "cuda_cccl/include"};
  }
  for (const char* variable : {"CUDA_HOME", "CUDA_PATH"}) {
    if (const auto home = environment(variable)) choices.push_back({fs::path(*home) / "include"});
  }
  choices.push_back({"/usr/local/cuda/include"});
  for (std::vector<fs::path>& folders : choices) {
    if (!fs::exists(folders[0] / "curand_kernel.h", ignored)) continue;
    folders.push_back(folders[0] / "cccl");
    return folders;
  }
  throw GpuError("curand_kernel.h was not found; set CUDA_HOME to the CUDA toolkit's folder");
}

bool reports_spills(std::string_view log) {
  for (std::size_t at = 0; (at = log.find(" bytes spill", at + 1)) != std::string_view::npos;) {
    if (!log.substr(0, at).ends_with(" 0")) return true;
  }
  return false;
}

std::string cached_image(const Sources& sources, int architecture, bool as_cubin,
                         std::vector<std::string>& warnings) {
  CacheEntry entry(fmt::format("NVRTC {} {} {}\n{}", cuda_driver().compiler_version(), architecture,
                               sources.register_goal, sources.concatenated()),
                   as_cubin ? ".cubin" : ".ptx", warnings);
  if (auto image = entry.load()) return *image;
  const cuda::Compilation result = compile_leanly(sources, architecture, as_cubin);
  entry.store(result.image);
  return result.image;
}

}  // namespace

cuda::Driver& cuda_driver() {
  static cuda::Driver* const driver = choose_driver();
  return *driver;
}

std::vector<cuda::GpuDescription> list_gpus() {
  if (!may_have_driver()) {
    throw RunError(
        std::string("no NVIDIA driver is installed (libcuda.so.1 was not found)") +
        (find_plugin("libmanywalk_cuda.so") ? "" : ", and this build has no CUDA plug-in"));
  }
  std::vector<cuda::GpuDescription> gpus = cuda_driver().list_devices();
  if (gpus.empty()) throw RunError("the driver reports no CUDA device");
  return gpus;
}

bool is_simulated(const std::string& device_name) {
  const std::string name = lowercase(device_name);
  return name.find("cudasim") != std::string::npos || name.find("simulat") != std::string::npos;
}

cuda::Compilation compile_for_architecture(const Sources& sources, int architecture, bool as_cubin,
                                           std::vector<std::string> extra_flags) {
  std::vector<std::string> flags = std::move(extra_flags);
  flags.insert(flags.end(),
               {"-std=c++20", "-default-device",
                fmt::format("-arch={}_{}", as_cubin ? "sm" : "compute", architecture)});
  for (const fs::path& folder : include_folders()) flags.push_back("-I" + folder.string());
  std::vector<cuda::NamedText> headers;
  headers.reserve(sources.headers.size());
  for (const SourceFile& file : sources.headers)
    headers.push_back({file.path.c_str(), file.text.c_str()});
  cuda::Compilation result = cuda_driver().compile(sources.main, headers, flags, as_cubin);
  if (!result.succeeded) sources.refuse(result.log);
  return result;
}

cuda::Compilation compile_leanly(const Sources& sources, int architecture, bool as_cubin) {
  const std::string verbose = "--ptxas-options=-v";
  if (sources.register_goal > 0) {
    const std::string goal = fmt::format("-DMANYWALK_REGISTERS={}", sources.register_goal);
    cuda::Compilation lean = compile_for_architecture(sources, architecture, true, {goal, verbose});
    if (!reports_spills(lean.log))
      return as_cubin ? lean : compile_for_architecture(sources, architecture, false, {goal});
  }
  return compile_for_architecture(sources, architecture, as_cubin, {verbose});
}

std::unique_ptr<cuda::Module> load_on_device(const Sources& sources, int device, int architecture,
                                             std::vector<std::string>& warnings) {
  int nearest = 0;
  for (const int known : cuda_driver().compiler_architectures()) {
    if (known <= architecture) nearest = std::max(nearest, known);
  }
  for (const bool as_cubin : {true, false}) {
    if (nearest == 0 || (as_cubin && nearest != architecture)) continue;
    auto module = cuda_driver().load(device, cached_image(sources, nearest, as_cubin, warnings));
    if (module) return module;
  }
  throw GpuError(
      fmt::format("NVRTC {} cannot compile for device {}, of compute capability {}.{}; {}",
                  cuda_driver().compiler_version(), device, architecture / 10, architecture % 10,
                  nearest == 0 ? "install manywalk[cuda12] with pip, or build with CUDA 12.8"
                               : "use a newer toolkit"));
}

}  // namespace manywalk::backends
