// Inside the plug-in: error checks, and owners of the CUDA runtime's handles.
#pragma once

#include <cuda_runtime_api.h>

#include <memory>
#include <string>
#include <type_traits>

#include "host/backends/cuda/driver.hpp"
#include "manywalk/errors.hpp"

namespace manywalk::backends::cuda {

inline void check(cudaError_t status, const std::string& doing) {
  if (status == cudaSuccess) return;
  cudaGetLastError();
  std::string message = "CUDA failed while " + doing + ": " + cudaGetErrorString(status);
  if (status == cudaErrorMemoryAllocation) message += "; try fewer --chains";
  if (status == cudaErrorLaunchOutOfResources) message += "; try a smaller --block-size";
  throw GpuError(message);
}

/// Ignores the status of the release: after a sticky error every call fails.
template <class Handle, auto kRelease>
struct Release {
  void operator()(Handle handle) const { kRelease(handle); }
};

template <class Handle, auto kRelease>
using Owned = std::unique_ptr<std::remove_pointer_t<Handle>, Release<Handle, kRelease>>;

struct LoadedModule final : Module {
  int device = 0;
  int threads = 0;
  Owned<cudaLibrary_t, cudaLibraryUnload> library;
  cudaKernel_t kernel = nullptr;

  [[nodiscard]] int most_threads() const override { return threads; }

  [[nodiscard]] int resident_blocks(int block) const override {
    int blocks = 0;
    check(cudaSetDevice(device), "selecting the device");
    check(cudaOccupancyMaxActiveBlocksPerMultiprocessor(&blocks, kernel, block, 0),
          "asking about the kernel");
    return blocks;
  }

  void set_constant(const char* name, const void* from, std::size_t bytes) override {
    const std::string doing = "filling constant memory";
    void* to = nullptr;
    std::size_t room = 0;
    check(cudaSetDevice(device), doing);
    check(cudaLibraryGetGlobal(&to, &room, library.get(), name), doing);
    check(cudaMemcpy(to, from, bytes, cudaMemcpyHostToDevice), doing);
    // That copy may still be under way, and our streams do not wait for the default one.
    check(cudaDeviceSynchronize(), doing);
  }
};

[[nodiscard]] std::unique_ptr<Workspace> open_workspace(const LoadedModule& module);

}  // namespace manywalk::backends::cuda
