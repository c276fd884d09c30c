#include <thrust/device_malloc_allocator.h>
#include <thrust/device_vector.h>
#include <thrust/execution_policy.h>
#include <thrust/for_each.h>
#include <thrust/iterator/counting_iterator.h>

#include <algorithm>

#include "host/backends/cuda/device_memory.hpp"
#include "host/backends/cuda/runtime.hpp"

namespace manywalk::backends::cuda {
namespace {

void* allocate_bytes(std::size_t bytes) {
  void* memory = nullptr;
  check(cudaMalloc(&memory, bytes), "allocating " + std::to_string(bytes) + " bytes");
  return memory;
}

// After a sticky error Thrust's own allocators throw from a destructor, which aborts.
template <class T>
struct ForgivingAllocator : thrust::device_malloc_allocator<T> {
  template <class U>
  struct rebind {
    using other = ForgivingAllocator<U>;
  };
  thrust::device_ptr<T> allocate(std::size_t count) {
    return thrust::device_ptr<T>(static_cast<T*>(allocate_bytes(count * sizeof(T))));
  }
  void deallocate(thrust::device_ptr<T> memory, std::size_t /*count*/) noexcept {
    cudaFree(memory.get());
  }
};

constexpr std::size_t kEntriesPerThread = 32;
constexpr std::size_t kMostStripes = 1024;

/// Thread i sums every `stripes`-th entry of one row, so that neighbours read neighbours.
struct StripeSum {
  TiledMatrix matrix;
  std::size_t stripes;
  double* sums;
  __host__ __device__ void operator()(std::size_t i) const {
    const double* row = matrix.first + i / stripes * matrix.lanes;
    double sum = 0;
    for (std::size_t column = i % stripes; column < matrix.columns; column += stripes)
      sum += row[column / matrix.lanes * matrix.tile_pitch + column % matrix.lanes];
    sums[i] = sum;
  }
};

// Not thrust::reduce_by_key, which carries on as if nothing happened when a launch is refused.
void sum_stripes(const StripeSum& job, std::size_t rows, cudaStream_t stream) {
  try {
    thrust::for_each_n(thrust::cuda::par.on(stream), thrust::counting_iterator<std::size_t>(0),
                       rows * job.stripes, job);
  } catch (const thrust::system_error& error) {
    check(static_cast<cudaError_t>(error.code().value()), "summing over the chains");
    throw;
  }
}

}  // namespace

// Only the capacity is used, since constructing elements would launch a kernel.
struct DeviceMemory::Storage {
  thrust::device_vector<unsigned char, ForgivingAllocator<unsigned char>> bytes;
};

DeviceMemory::DeviceMemory() : storage_(std::make_unique<Storage>()) {}
DeviceMemory::~DeviceMemory() = default;

void DeviceMemory::reserve(std::size_t bytes) {
  if (bytes <= storage_->bytes.capacity()) return;
  storage_ = std::make_unique<Storage>();
  storage_->bytes.reserve(bytes);
}

std::byte* DeviceMemory::data() const {
  return reinterpret_cast<std::byte*>(thrust::raw_pointer_cast(storage_->bytes.data()));
}

std::vector<double> reduce_rows(const TiledMatrix& matrix, std::size_t rows, cudaStream_t stream) {
  std::vector<double> totals(rows);
  if (rows == 0 || matrix.columns == 0) return totals;
  const std::size_t stripes =
      std::clamp<std::size_t>(matrix.columns / kEntriesPerThread, 1, kMostStripes);
  DeviceMemory memory;
  memory.reserve(rows * (1 + stripes) * sizeof(double));
  auto* sums = reinterpret_cast<double*>(memory.data());
  sum_stripes({matrix, stripes, sums + rows}, rows, stream);
  sum_stripes({{sums + rows, stripes, stripes, 0}, 1, sums}, rows, stream);
  check(cudaMemcpy(totals.data(), sums, rows * sizeof(double), cudaMemcpyDeviceToHost),
        "copying sums from the device");
  return totals;
}

}  // namespace manywalk::backends::cuda
