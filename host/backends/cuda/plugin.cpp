// The plug-in's entry: finding devices, compiling with NVRTC, and loading the result.
#include <nvrtc.h>

#include "host/backends/cuda/runtime.hpp"

namespace manywalk::backends::cuda {
namespace {

void check_nvrtc(nvrtcResult status) {
  if (status != NVRTC_SUCCESS)
    throw RunError(std::string("NVRTC failed: ") + nvrtcGetErrorString(status));
}

void destroy_program(nvrtcProgram program) { nvrtcDestroyProgram(&program); }

template <class Size, class Get>
std::string fetch(nvrtcProgram program, Size size_of, Get get) {
  std::size_t size = 0;
  check_nvrtc(size_of(program, &size));
  std::string text(size, '\0');
  check_nvrtc(get(program, text.data()));
  return text;
}

class RuntimeDriver final : public Driver {
 public:
  std::vector<GpuDescription> list_devices() override {
    int count = 0;
    if (const cudaError_t status = cudaGetDeviceCount(&count); status != cudaSuccess) {
      throw RunError(cudaGetErrorString(status));
    }
    std::vector<GpuDescription> devices;
    for (int device = 0; device < count; ++device) {
      cudaDeviceProp properties{};
      check(cudaGetDeviceProperties(&properties, device), "asking about a device");
      devices.push_back({properties.name, 10 * properties.major + properties.minor,
                         properties.multiProcessorCount,
                         static_cast<double>(properties.totalGlobalMem)});
    }
    return devices;
  }

  double free_bytes(int device) override {
    std::size_t unused = 0;
    std::size_t total = 0;
    check(cudaSetDevice(device), "selecting the device");
    check(cudaMemGetInfo(&unused, &total), "asking about the device's memory");
    return static_cast<double>(unused);
  }

  std::string compiler_version() override {
    int major = 0;
    int minor = 0;
    check_nvrtc(nvrtcVersion(&major, &minor));
    return std::to_string(major) + "." + std::to_string(minor);
  }

  std::vector<int> compiler_architectures() override {
    int count = 0;
    check_nvrtc(nvrtcGetNumSupportedArchs(&count));
    std::vector<int> architectures(count);
    check_nvrtc(nvrtcGetSupportedArchs(architectures.data()));
    return architectures;
  }

  std::string include_folder() override { return MANYWALK_CUDA_INCLUDE; }

  Compilation compile(const std::string& source, const std::vector<NamedText>& headers,
                      const std::vector<std::string>& flags, bool as_cubin) override {
    std::vector<const char*> names;
    std::vector<const char*> texts;
    for (const NamedText& header : headers) {
      names.push_back(header.name);
      texts.push_back(header.text);
    }
    std::vector<const char*> options;
    options.reserve(flags.size());
    for (const std::string& flag : flags) options.push_back(flag.c_str());
    nvrtcProgram program = nullptr;
    check_nvrtc(nvrtcCreateProgram(&program, source.c_str(), "kernel.cu",
                                   static_cast<int>(names.size()), texts.data(), names.data()));
    const Owned<nvrtcProgram, destroy_program> owner(program);
    Compilation result;
    result.succeeded = nvrtcCompileProgram(program, static_cast<int>(options.size()),
                                           options.data()) == NVRTC_SUCCESS;
    result.log = fetch(program, nvrtcGetProgramLogSize, nvrtcGetProgramLog);
    if (!result.log.empty()) result.log.pop_back();
    if (result.succeeded) {
      result.image = as_cubin ? fetch(program, nvrtcGetCUBINSize, nvrtcGetCUBIN)
                              : fetch(program, nvrtcGetPTXSize, nvrtcGetPTX);
    }
    return result;
  }

  std::unique_ptr<Module> load(int device, const std::string& image) override {
    check(cudaSetDevice(device), "selecting the device");
    auto module = std::make_unique<LoadedModule>();
    module->device = device;
    cudaLibrary_t library = nullptr;
    cudaFuncAttributes attributes{};
    cudaError_t status =
        cudaLibraryLoadData(&library, image.data(), nullptr, nullptr, 0, nullptr, nullptr, 0);
    if (status == cudaSuccess) {
      module->library.reset(library);
      status = cudaLibraryGetKernel(&module->kernel, library, "manywalk_run");
    }
    // Loading is lazy: only this call shows whether the device takes the image.
    if (status == cudaSuccess) status = cudaFuncGetAttributes(&attributes, module->kernel);
    if (status == cudaErrorNoKernelImageForDevice || status == cudaErrorInvalidKernelImage) {
      cudaGetLastError();
      return nullptr;
    }
    check(status, "loading the kernel");
    module->threads = attributes.maxThreadsPerBlock;
    return module;
  }

  std::unique_ptr<Workspace> open(const Module& module) override {
    return open_workspace(dynamic_cast<const LoadedModule&>(module));
  }
};

}  // namespace

extern "C" __attribute__((visibility("default"))) Driver* manywalk_cuda_driver() {
  static RuntimeDriver driver;
  return &driver;
}

}  // namespace manywalk::backends::cuda
