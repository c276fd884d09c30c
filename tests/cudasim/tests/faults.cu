// Commits the mistake named by its argument, and prints the errors that follow. See selftest.
#include <cuda_fp16.h>

#include <cassert>

#include "check.h"

__constant__ int constant;

__global__ void store(int* pointer) { *pointer = 1; }
__global__ void copy(int* to, const int* from) { to[threadIdx.x] = from[threadIdx.x]; }
__global__ void store_constant(int** slot) {
  *(int* volatile*)slot = &constant, **(int* volatile*)slot = 1;
}
__global__ void index_shared(int* out, int index) {
  __shared__ volatile int shared[8];
  *out = shared[index];
}
__global__ void index_local(int* out, int index) {
  int local[8];
  for (int k = 0; k < 8; ++k) local[k] = out[k];
  *out = local[index];
}
__device__ __noinline__ int endless(int* p, int n) {
  return n < 0 ? 0 : p[endless(p, n + 1) & 1] + n;
}
__global__ void recurse(int* out) { *out = endless(out, 0); }
__global__ void trap() { __trap(); }
__global__ void assertion(int n) { assert(n == 0); }
__global__ void deadlock() {
  if (threadIdx.x < 16) __syncwarp();
  __syncthreads();
}
__global__ void half_arithmetic(__half* x) { x[0] = __hfma(x[0], x[1], x[2]); }

int main(int, char** argv) {
  const std::string mistake = argv[1];
  int host = 0, *device, *other;
  MUST(cudaMalloc(&device, 10 * sizeof(int)));
  printf("malloc=%s ", cudaGetErrorName(cudaMalloc(&other, 11 * sizeof(int))));
  cudaGetLastError();

  if (mistake == "none") copy<<<3, 10>>>(other, device), copy<<<1, 5>>>(other, device);
  if (mistake == "host_reads_device") return *(volatile int*)device;
  if (mistake == "host_pointer") store<<<1, 1>>>(&host);
  if (mistake == "null_pointer") store<<<1, 1>>>(nullptr);
  if (mistake == "load_past_end") copy<<<1, 11>>>(other, device);
  if (mistake == "store_before_start") store<<<1, 1>>>(device - 1);
  if (mistake == "misaligned") store<<<1, 1>>>((int*)((char*)device + 2));
  if (mistake == "use_after_free") cudaFree(device), store<<<1, 1>>>(device);
  if (mistake == "other_device") cudaSetDevice(1), store<<<1, 1>>>(device);
  if (mistake == "store_constant") store_constant<<<1, 1>>>((int**)device);
  if (mistake == "shared_past_end") index_shared<<<1, 1>>>(device, 8);
  if (mistake == "local_past_end") index_local<<<1, 1>>>(device, 1000);
  if (mistake == "stack_overflow") recurse<<<1, 1>>>(device);
  if (mistake == "trap") trap<<<1, 1>>>();
  if (mistake == "assert") assertion<<<1, 1>>>(1);
  if (mistake == "deadlock") deadlock<<<1, 32>>>();
  if (mistake == "unsupported_instruction") half_arithmetic<<<1, 1>>>((__half*)device);
  if (mistake == "unsupported_call") cudaGraphLaunch(nullptr, nullptr);

  printf("launch=%s ", cudaGetErrorName(cudaGetLastError()));
  printf("sync=%s ", cudaGetErrorName(cudaDeviceSynchronize()));
  cudaGetLastError();
  printf("later=%s\n", cudaGetErrorName(cudaMalloc(&other, 4)));
}
