#include <thrust/device_malloc_allocator.h>
#include <thrust/device_vector.h>
#include <thrust/execution_policy.h>
#include <thrust/iterator/counting_iterator.h>
#include <thrust/iterator/discard_iterator.h>
#include <thrust/iterator/transform_iterator.h>
#include <thrust/reduce.h>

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

struct ScratchAllocator {
  using value_type = char;
  char* allocate(std::ptrdiff_t bytes) { return static_cast<char*>(allocate_bytes(bytes)); }
  void deallocate(char* memory, std::size_t /*bytes*/) noexcept { cudaFree(memory); }
};

struct RowOf {
  std::size_t columns;
  __host__ __device__ std::size_t operator()(std::size_t i) const { return i / columns; }
};

struct EntryAt {
  const double* first;
  std::size_t columns;
  std::size_t stride;
  __host__ __device__ double operator()(std::size_t i) const {
    return first[i / columns * stride + i % columns];
  }
};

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

std::vector<double> reduce_rows(const double* first, std::size_t rows, std::size_t columns,
                                std::size_t stride, cudaStream_t stream) {
  std::vector<double> totals(rows);
  if (rows == 0 || columns == 0) return totals;
  DeviceMemory sums;
  sums.reserve(rows * sizeof(double));
  const thrust::counting_iterator<std::size_t> index(0);
  const auto keys = thrust::make_transform_iterator(index, RowOf{columns});
  ScratchAllocator scratch;
  try {
    thrust::reduce_by_key(thrust::cuda::par(scratch).on(stream), keys, keys + rows * columns,
                          thrust::make_transform_iterator(index, EntryAt{first, columns, stride}),
                          thrust::make_discard_iterator(), reinterpret_cast<double*>(sums.data()));
  } catch (const thrust::system_error& error) {
    check(static_cast<cudaError_t>(error.code().value()), "summing over the chains");
    throw;
  }
  check(cudaMemcpy(totals.data(), sums.data(), rows * sizeof(double), cudaMemcpyDeviceToHost),
        "copying sums from the device");
  return totals;
}

}  // namespace manywalk::backends::cuda
