// Every test program prints one "ok NAME" or "FAIL NAME" line per check; selftest counts them.
#pragma once

#include <cuda_runtime.h>

#include <cstdio>
#include <cstdlib>
#include <string>
#include <vector>

inline void check(const std::string& name, bool passed) {
  printf("%s %s\n", passed ? "ok" : "FAIL", name.c_str());
  fflush(stdout);
}

#define MUST(call)                                                                            \
  do {                                                                                        \
    if (const cudaError_t error = (call)) {                                                   \
      printf("FAIL %s:%d: %s gave %s\n", __FILE__, __LINE__, #call, cudaGetErrorName(error)); \
      exit(1);                                                                                \
    }                                                                                         \
  } while (0)

template <class T>
struct Buffer {
  T* data = nullptr;
  size_t size;

  explicit Buffer(size_t count) : size(count) { MUST(cudaMalloc(&data, size * sizeof(T))); }
  Buffer(const std::vector<T>& values) : Buffer(values.size()) {
    MUST(cudaMemcpy(data, values.data(), size * sizeof(T), cudaMemcpyHostToDevice));
  }
  Buffer(const Buffer&) = delete;
  ~Buffer() { cudaFree(data); }

  std::vector<T> read() const {
    std::vector<T> values(size);
    MUST(cudaGetLastError());
    MUST(cudaMemcpy(values.data(), data, size * sizeof(T), cudaMemcpyDeviceToHost));
    return values;
  }
};

#ifdef __CUDACC__
template <class T, class F>
__global__ void tabulate_kernel(T* out, int count, F f) {
  const int i = blockIdx.x * blockDim.x + threadIdx.x;
  if (i < count) out[i] = f(i);
}

// {f(0), ..., f(count - 1)}, computed by one thread each.
template <class T, class F>
std::vector<T> on_device(int count, F f, int block = 64) {
  Buffer<T> out(count);
  tabulate_kernel<<<(count + block - 1) / block, block>>>(out.data, count, f);
  return out.read();
}
#endif

template <class T, class F>
bool all_are(const std::vector<T>& values, F expected) {
  for (size_t i = 0; i < values.size(); ++i)
    if (!(values[i] == (T)expected((int)i))) return false;
  return true;
}
