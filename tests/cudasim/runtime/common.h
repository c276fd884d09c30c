// Settings, errors, and the frame around every API call.
#pragma once

#include <cuda_runtime_api.h>

#include <mutex>
#include <string>

#include "abi.h"

namespace cudasim {

// Defined by build.py.
struct ErrorText {
  int code;
  const char *name, *description;
};
extern const ErrorText kErrorTexts[];  // ends with a null name
extern const char* const kCacheFolder;
extern const char* const kPython;

constexpr int kMaxDevices = 8;

// The CUDASIM_* environment variables; see README.md.
struct Settings {
  int devices, sms, capability, driver, double_ratio;
  u64 memory_bytes, fail_malloc, fail_launch, fail_kernel, order, thread_khz, watchdog_ms;
  bool races, jit, defer, recover_cubins, quiet;
  std::string stats_file;
};
const Settings& settings();

// The one T, made on first use and never destroyed: programs call CUDA from static
// constructors and destructors.
template <class T>
T& global() {
  static T* const instance = new T();
  return *instance;
}

[[gnu::format(printf, 1, 2)]] std::string format(const char* pattern, ...);
void diagnose(const std::string& message);

// Ends the process because of a limit of the simulator.
[[noreturn]] void stop(const std::string& message);
[[noreturn]] void unsupported_call(const char* name);

// Thrown inside an API call to make it return `code`. A message marks a mistake by the caller.
struct Error {
  cudaError_t code;
  std::string message = {};
};

inline void require(bool condition, cudaError_t code = cudaErrorInvalidValue) {
  if (!condition) throw Error{code};
}

template <class T>
T& output(T* pointer) {
  if (!pointer) throw Error{cudaErrorInvalidValue, "null pointer argument"};
  return *pointer;
}

// An error during execution makes all later work and calls fail, for the rest of the process.
cudaError_t sticky_error();
void set_sticky_error(cudaError_t code, const std::string& message);
void throw_if_sticky();

int& current_device();
void check_device(int device);

using Lock = std::lock_guard<std::recursive_mutex>;
std::recursive_mutex& api_mutex();
cudaError_t record_error(const char* call, const Error& error);

// For calls that keep working after a sticky error.
template <class Body>
cudaError_t query(const char* call, Body body) {
  const Lock lock(api_mutex());
  try {
    require(settings().driver / 1000 >= CUDART_VERSION / 1000, cudaErrorInsufficientDriver);
    require(settings().devices > 0, cudaErrorNoDevice);
    body();
    return cudaSuccess;
  } catch (const Error& error) {
    return record_error(call, error);
  }
}

template <class Body>
cudaError_t api(const char* call, Body body) {
  return query(call, [&] {
    throw_if_sticky();
    body();
  });
}

}  // namespace cudasim
