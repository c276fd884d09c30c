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
  throw RunError(message + "; --backend cpu needs no GPU");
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
};

[[nodiscard]] std::unique_ptr<Workspace> open_workspace(const LoadedModule& module);

}  // namespace manywalk::backends::cuda
