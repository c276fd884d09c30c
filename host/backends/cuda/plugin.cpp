// The plug-in's entry: finding devices, compiling with NVRTC, and loading the result.
#include <nvrtc.h>

#include "host/backends/cuda/runtime.hpp"

namespace manywalk::backends::cuda {
namespace {

void check_nvrtc(nvrtcResult status) {
  if (status != NVRTC_SUCCESS)
    throw GpuError(std::string("NVRTC failed: ") + nvrtcGetErrorString(status));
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

/// 0 if there is no driver.
int supported_cuda() {
  int version = 0;
  cudaDriverGetVersion(&version);
  return version;
}

std::string version_text(int version) {
  return std::to_string(version / 1000) + "." + std::to_string(version % 1000 / 10);
}

std::string describe_old_driver() {
  const std::string found = "the NVIDIA driver runs CUDA up to " + version_text(supported_cuda()) +
                            ", and this build has " + version_text(CUDART_VERSION);
  if (supported_cuda() < 12'000)
    return found + "; install a driver of " + (CUDART_VERSION < 13'000 ? "525" : "580") +
           " or later";
  return found +
         "; install a driver of 580 or later, or keep it and install manywalk[cuda12] with pip, or "
         "build with CUDA 12.8";
}

int attribute_of(int device, cudaDeviceAttr attribute) {
  int value = 0;
  check(cudaDeviceGetAttribute(&value, attribute, device), "asking about a device");
  return value;
}

class RuntimeDriver final : public Driver {
 public:
  std::vector<GpuDescription> list_devices() override {
    int count = 0;
    const cudaError_t status = cudaGetDeviceCount(&count);
    if (status == cudaErrorNoDevice || supported_cuda() == 0) return {};
    if (status == cudaErrorInsufficientDriver) throw GpuError(describe_old_driver());
    check(status, "looking for devices");
    std::vector<GpuDescription> devices;
    for (int device = 0; device < count; ++device) {
      cudaDeviceProp properties{};
      check(cudaGetDeviceProperties(&properties, device), "asking about a device");
      devices.push_back({properties.name, 10 * properties.major + properties.minor,
                         properties.multiProcessorCount,
                         static_cast<double>(properties.totalGlobalMem),
                         attribute_of(device, cudaDevAttrSingleToDoublePrecisionPerfRatio),
                         attribute_of(device, cudaDevAttrKernelExecTimeout) != 0});
    }
    return devices;
  }

  std::string driver_version() override { return version_text(supported_cuda()); }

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
    if (status == cudaErrorUnsupportedPtxVersion || status == cudaErrorJitCompilerNotFound) {
      cudaGetLastError();
      throw GpuError("NVRTC " + compiler_version() +
                     " has no machine code for this device, and the driver, of CUDA " +
                     driver_version() +
                     ", cannot compile its PTX; install a newer driver or toolkit");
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
