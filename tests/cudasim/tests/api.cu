// The runtime API, and the errors that are not sticky. Run with two devices of 64 MB and 3 SMs.
#include <cmath>
#include <thread>

#include "check.h"

__device__ int per_device = 1;

__global__ void add(int* values, int amount) { values[threadIdx.x] += amount; }
__global__ void __launch_bounds__(64) bounded() {}
__global__ void last_shared(int* out, int index) {
  extern __shared__ volatile int shared[];
  shared[index] = 9;
  *out = shared[index];
}
__global__ void huge_local(int* out) {
  volatile int local[140000];
  local[out[0]] = 1;
  out[0] = local[out[1]];
}
__global__ void many_registers(double* values, int rounds) {
  double x[48];
#pragma unroll
  for (int k = 0; k < 48; ++k) x[k] = values[k];
  while (rounds--)
#pragma unroll
    for (int k = 0; k < 48; ++k) x[k] += x[(k + 7) % 48];
#pragma unroll
  for (int k = 0; k < 48; ++k) values[k] = x[k];
}

// The call gives `expected`, and cudaGetLastError reports it once.
#define REFUSED(name, expected, ...)                                                               \
  (__VA_ARGS__, check(name, cudaPeekAtLastError() == expected && cudaGetLastError() == expected && \
                                !cudaGetLastError()))

void devices() {
  int count, sms;
  cudaDeviceProp p;
  MUST(cudaGetDeviceCount(&count));
  MUST(cudaGetDeviceProperties(&p, 1));
  MUST(cudaDeviceGetAttribute(&sms, cudaDevAttrMultiProcessorCount, 0));
  check("properties",
        count == 2 && sms == 3 && p.major == 8 && p.minor == 0 && p.totalGlobalMem == 64 << 20);
  REFUSED("third device", cudaErrorInvalidDevice, cudaSetDevice(2));
  check("error texts",
        cudaGetErrorString(cudaErrorMemoryAllocation) == std::string("out of memory"));

  Buffer<int> first(std::vector<int>{1, 2});
  const int seven = 7;
  MUST(cudaMemcpyToSymbol(per_device, &seven, sizeof seven));
  cudaStream_t of_first;
  MUST(cudaStreamCreate(&of_first));
  std::thread([&] {
    MUST(cudaSetDevice(1));
    Buffer<int> second(2);
    MUST(cudaMemcpyPeer(second.data, 1, first.data, 0, 8));
    add<<<1, 2>>>(second.data, 10);
    check("two devices: peer copy and kernel", second.read() == std::vector<int>{11, 12});
    check("two devices: separate variables",
          on_device<int>(1, [] __device__(int) { return per_device; })[0] == 1);
    REFUSED("two devices: foreign stream", cudaErrorInvalidResourceHandle,
            add<<<1, 2, 0, of_first>>>(second.data, 1));
    MUST(cudaDeviceEnablePeerAccess(0, 0));
    add<<<1, 2>>>(first.data, 100);
    MUST(cudaDeviceSynchronize());
  }).join();
  MUST(cudaGetDevice(&count));
  check("two devices: peer access, device per thread", count == 0 && first.read()[1] == 102);
}

void memory() {
  size_t before, after, total, pitch;
  MUST(cudaMemGetInfo(&before, &total));
  Buffer<double> fresh(1000);
  MUST(cudaMemGetInfo(&after, &total));
  check("cudaMemGetInfo", before - after == 8000);
  check("fresh memory is NaN", std::isnan(fresh.read()[999]));
  void* pointer;
  double host[1001];
  REFUSED("out of memory", cudaErrorMemoryAllocation, cudaMalloc(&pointer, 65 << 20));
  REFUSED("copy past the end", cudaErrorInvalidValue,
          cudaMemcpy(host, fresh.data, 8001, cudaMemcpyDeviceToHost));
  REFUSED("copy in the wrong direction", cudaErrorInvalidValue,
          cudaMemcpy(host, fresh.data, 8, cudaMemcpyHostToDevice));
  REFUSED("memset past the end", cudaErrorInvalidValue, cudaMemset(fresh.data + 1, 0, 8000));
  REFUSED("copy past a symbol's end", cudaErrorInvalidValue,
          cudaMemcpyToSymbol(per_device, host, 8));
  REFUSED("free of an inner pointer", cudaErrorInvalidValue, cudaFree(fresh.data + 1));
  REFUSED("free of a host pointer", cudaErrorInvalidValue, cudaFree(host));
  cudaMemPool_t pool;
  MUST(cudaDeviceGetDefaultMemPool(&pool, 0));
  MUST(cudaMemPoolSetAttribute(pool, cudaMemPoolAttrReleaseThreshold, &total));
  MUST(cudaMallocAsync(&pointer, 8, 0));
  MUST(cudaFreeAsync(pointer, 0));
  REFUSED("double free", cudaErrorInvalidValue, cudaFree(pointer));

  char rows[3][4] = {"abc", "def", "ghi"}, back[3][2] = {};
  MUST(cudaMallocPitch(&pointer, &pitch, 4, 3));
  MUST(cudaMemcpy2D(pointer, pitch, rows, 4, 4, 3, cudaMemcpyDefault));
  MUST(cudaMemset2D((char*)pointer + pitch, pitch, '-', 2, 1));
  MUST(cudaMemcpy2D(back, 2, (char*)pointer + 1, pitch, 2, 3, cudaMemcpyDeviceToHost));
  check("2D copy and memset", std::string(back[0], 6) == "bc-fhi");

  int *pinned, *managed, *mapped, ordinary[1] = {3};
  MUST(cudaMallocHost(&pinned, 4));
  MUST(cudaMallocManaged(&managed, 4));
  MUST(cudaHostRegister(ordinary, 4, cudaHostRegisterMapped));
  MUST(cudaHostGetDevicePointer(&mapped, ordinary, 0));
  *pinned = 1, *managed = 2;
  for (int* p : {pinned, managed, mapped}) add<<<1, 1>>>(p, 10);
  check("without a synchronize the data is stale", *pinned == 1 && *managed == 2);
  MUST(cudaDeviceSynchronize());
  check("pinned, managed and registered memory",
        *pinned == 11 && *managed == 12 && ordinary[0] == 13);
  const auto type_of = [](void* p) {
    cudaPointerAttributes attributes;
    MUST(cudaPointerGetAttributes(&attributes, p));
    return attributes.type;
  };
  check("cudaPointerGetAttributes", type_of(pinned) == cudaMemoryTypeHost &&
                                        type_of(managed) == cudaMemoryTypeManaged &&
                                        type_of(pointer) == cudaMemoryTypeDevice &&
                                        type_of(host) == cudaMemoryTypeUnregistered);
  REFUSED("cudaFree of pinned memory", cudaErrorInvalidValue, cudaFree(pinned));
  MUST(cudaHostUnregister(ordinary));
  MUST(cudaFreeHost(pinned));
}

void streams() {
  cudaStream_t blocking, a, b;
  cudaEvent_t start, stop;
  MUST(cudaStreamCreate(&blocking));
  for (cudaStream_t* s : {&a, &b}) MUST(cudaStreamCreateWithFlags(s, cudaStreamNonBlocking));
  for (cudaEvent_t* e : {&start, &stop}) MUST(cudaEventCreate(e));
  Buffer<int> value(std::vector<int>{0});
  int* pinned;
  MUST(cudaMallocHost(&pinned, 4));

  add<<<1, 1, 0, blocking>>>(value.data, 1);
  check("the default stream waits for a blocking stream", value.read()[0] == 1);
  MUST(cudaEventRecord(start, a));
  add<<<1, 1, 0, a>>>(value.data, 1);
  MUST(cudaEventRecord(stop, a));
  check("the default stream does not wait for a non-blocking one", value.read()[0] == 1);
  MUST(cudaStreamWaitEvent(b, stop));
  *pinned = 0;
  MUST(cudaMemcpyAsync(pinned, value.data, 4, cudaMemcpyDeviceToHost, b));
  MUST(cudaLaunchHostFunc(
      b, [](void* p) { *(int*)p *= 10; }, pinned));
  const int early = *pinned;
  MUST(cudaStreamSynchronize(b));
  check("event, asynchronous copy and host function in order", early == 0 && *pinned == 20);
  float milliseconds;
  MUST(cudaEventElapsedTime(&milliseconds, start, stop));
  check("elapsed time", milliseconds > 0 && milliseconds < 1e4);

  int pageable = 5;
  MUST(cudaMemcpyAsync(value.data, &pageable, 4, cudaMemcpyHostToDevice, a));
  pageable = 6;
  check("polling a stream",
        cudaStreamQuery(a) == cudaErrorNotReady && !cudaStreamQuery(a) && !cudaGetLastError());
  check("a pageable source is read at once", value.read()[0] == 5);
  MUST(cudaStreamDestroy(a));
  REFUSED("destroyed stream", cudaErrorInvalidResourceHandle, cudaStreamSynchronize(a));
}

void launches() {
  Buffer<int> value(std::vector<int>{0});
  REFUSED("block of 1025", cudaErrorInvalidConfiguration, add<<<1, 1025>>>(value.data, 1));
  REFUSED("block of 33 x 32", cudaErrorInvalidConfiguration,
          add<<<1, dim3(33, 32)>>>(value.data, 1));
  REFUSED("empty grid", cudaErrorInvalidConfiguration, add<<<0, 1>>>(value.data, 1));
  REFUSED("grid too high", cudaErrorInvalidConfiguration,
          add<<<dim3(1, 65536), 1>>>(value.data, 1));
  REFUSED("beyond launch bounds", cudaErrorInvalidValue, bounded<<<1, 65>>>());
  REFUSED("too many registers", cudaErrorLaunchOutOfResources,
          many_registers<<<1, 1024>>>(nullptr, 0));
  REFUSED("too much local memory", cudaErrorInvalidValue, huge_local<<<1, 1>>>(value.data));
  REFUSED("shared memory beyond the device", cudaErrorInvalidConfiguration,
          add<<<1, 1, 200 << 10>>>(value.data, 1));
  REFUSED("shared memory without opting in", cudaErrorInvalidValue,
          last_shared<<<1, 1, 64 << 10>>>(value.data, 0));
  check("refused launches did not run", value.read()[0] == 0);
  MUST(cudaFuncSetAttribute(last_shared, cudaFuncAttributeMaxDynamicSharedMemorySize, 64 << 10));
  last_shared<<<1, 1, 64 << 10>>>(value.data, (16 << 10) - 1);
  cudaLaunchConfig_t config = {1, 1};
  MUST(cudaLaunchKernelEx(&config, add, value.data, 1));
  check("shared memory after opting in, cudaLaunchKernelEx", value.read()[0] == 10);

  int by_threads, by_shared, grid, block;
  MUST(cudaOccupancyMaxActiveBlocksPerMultiprocessor(&by_threads, add, 256, 0));
  MUST(cudaOccupancyMaxActiveBlocksPerMultiprocessor(&by_shared, add, 256, 48 << 10));
  MUST(cudaOccupancyMaxPotentialBlockSize(&grid, &block, bounded));
  check("occupancy", by_threads == 8 && by_shared == 3 && block == 64 && grid == 3 * 32);

  cudaLibrary_t library;
  const auto load = [&](const char* image) {
    cudaLibraryLoadData(&library, image, 0, 0, 0, 0, 0, 0);
  };
  REFUSED("image that is not code", cudaErrorInvalidKernelImage, load("hello"));
  REFUSED("truncated PTX", cudaErrorInvalidPtx,
          load(".version 8.0\n.target sm_80\n.entry k() { ret;"));
  REFUSED("PTX for a newer device", cudaErrorNoKernelImageForDevice,
          load(".version 8.0\n.target sm_90\n"));
  cudaKernel_t kernel;
  load(".version 8.0\n.target sm_80\n.address_size 64\n.entry k() { add.u32 %r1, %r2; }");
  MUST(cudaLibraryGetKernel(&kernel, library, "k"));
  REFUSED("PTX that ptxas rejects", cudaErrorInvalidPtx,
          cudaLaunchKernel((void*)kernel, 1, 1, nullptr, 0, 0));
}

int main() {
  devices();
  memory();
  streams();
  launches();
}
