// Runs the kernel named by its argument, and prints the error and what it computed. See selftest.
#include "check.h"

__global__ void reverse(int* out, bool waits) {
  __shared__ int values[64];
  values[threadIdx.x] = threadIdx.x;
  if (waits) __syncthreads();
  out[blockIdx.x * 64 + threadIdx.x] = values[63 - threadIdx.x];
}
__global__ void shift(int* values, bool waits) {
  const int next = values[(threadIdx.x + 1) % 32];
  if (waits) __syncwarp();
  values[threadIdx.x] = next;
}
__global__ void claim(int* winner) { *winner = blockIdx.x * blockDim.x + threadIdx.x; }
__global__ void count(int* total) { atomicAdd(total, 1); }
__global__ void set_bytes(char* bytes) { bytes[threadIdx.x] = 1; }

int main(int, char** argv) {
  const std::string name = argv[1];
  int first = 0, *values;
  MUST(cudaMalloc(&values, 128 * sizeof(int)));
  MUST(cudaMemset(values, 0, 128 * sizeof(int)));
  if (name == "barrier" || name == "no_barrier") reverse<<<2, 64>>>(values, name == "barrier");
  if (name == "warp_sync" || name == "no_warp_sync") shift<<<1, 32>>>(values, name == "warp_sync");
  if (name == "two_blocks") claim<<<2, 1>>>(values);
  if (name == "two_launches") claim<<<1, 1>>>(values), claim<<<1, 1>>>(values);
  if (name == "last_wins") claim<<<4, 64>>>(values);
  if (name == "atomics") count<<<2, 64>>>(values);
  if (name == "bytes") set_bytes<<<1, 64>>>((char*)values);
  const cudaError_t status = cudaMemcpy(&first, values, sizeof first, cudaMemcpyDeviceToHost);
  printf("%s %d\n", cudaGetErrorName(status), first);
}
