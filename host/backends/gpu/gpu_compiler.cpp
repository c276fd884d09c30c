#include "host/backends/gpu/gpu_compiler.hpp"

#include <dlfcn.h>
#include <fmt/core.h>

#include <algorithm>

#include "host/backends/cache.hpp"
#include "host/backends/host_compiler.hpp"
#include "host/backends/plugins.hpp"
#include "host/support/machine.hpp"
#include "host/support/text.hpp"

namespace manywalk::backends {
namespace {

namespace fs = std::filesystem;

fs::path cuda_plugin() {
  if (auto path = find_plugin("libmanywalk_cuda.so")) return std::move(*path);
  throw RunError("this build has no CUDA plug-in; install the CUDA toolkit and build again");
}

// The plug-in brings in NVRTC, which is large. It is not worth loading just to hear "no driver".
bool may_have_driver() {
  if (dlsym(RTLD_DEFAULT, "cudaGetDeviceCount") != nullptr) return true;
  return dlopen("libcuda.so.1", RTLD_LAZY | RTLD_LOCAL) != nullptr;
}

std::string include_folder() {
  std::vector<fs::path> folders{cuda_driver().include_folder()};
  for (const char* variable : {"CUDA_HOME", "CUDA_PATH"}) {
    if (const auto home = environment(variable)) folders.push_back(fs::path(*home) / "include");
  }
  folders.emplace_back("/usr/local/cuda/include");
  std::error_code ignored;
  for (const fs::path& folder : folders) {
    if (fs::exists(folder / "curand_kernel.h", ignored)) return folder;
  }
  throw RunError("curand_kernel.h was not found; set CUDA_HOME to the CUDA toolkit's folder");
}

std::string cached_image(const Sources& sources, int architecture, bool as_cubin,
                         std::vector<std::string>& warnings) {
  CacheEntry entry(fmt::format("NVRTC {} {}\n{}", cuda_driver().compiler_version(), architecture,
                               sources.concatenated()),
                   as_cubin ? ".cubin" : ".ptx", warnings);
  if (auto image = entry.load()) return *image;
  const cuda::Compilation result = compile_for_architecture(sources, architecture, as_cubin);
  entry.store(result.image);
  return result.image;
}

}  // namespace

cuda::Driver& cuda_driver() {
  // Never unloaded: the CUDA runtime has handlers that run at exit.
  static const auto* const plugin = new SharedLibrary(cuda_plugin());
  return *plugin->function<cuda::Driver*()>(cuda::kDriverEntry)();
}

std::vector<cuda::GpuDescription> list_gpus() {
  cuda_plugin();
  if (!may_have_driver())
    throw RunError("no NVIDIA driver is installed (libcuda.so.1 was not found)");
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
  const std::string folder = include_folder();
  std::vector<std::string> flags = std::move(extra_flags);
  flags.insert(flags.end(),
               {"-std=c++20", "-default-device", "-I" + folder, "-I" + folder + "/cccl",
                fmt::format("-arch={}_{}", as_cubin ? "sm" : "compute", architecture)});
  std::vector<cuda::NamedText> headers;
  headers.reserve(sources.headers.size());
  for (const SourceFile& file : sources.headers)
    headers.push_back({file.path.c_str(), file.text.c_str()});
  cuda::Compilation result = cuda_driver().compile(sources.main, headers, flags, as_cubin);
  if (!result.succeeded) sources.refuse(result.log);
  return result;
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
  throw RunError(
      fmt::format("NVRTC {} cannot compile for device {}, of compute capability {}.{}; use "
                  "another toolkit, or --backend cpu",
                  cuda_driver().compiler_version(), device, architecture / 10, architecture % 10));
}

}  // namespace manywalk::backends
