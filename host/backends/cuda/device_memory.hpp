// Inside the plug-in: the only code that needs nvcc, which is the use of Thrust.
#pragma once

#include <cuda_runtime_api.h>

#include <cstddef>
#include <memory>
#include <vector>

namespace manywalk::backends::cuda {

/// Uninitialised memory on the current device.
class DeviceMemory {
 public:
  DeviceMemory();
  DeviceMemory(const DeviceMemory&) = delete;
  DeviceMemory& operator=(const DeviceMemory&) = delete;
  ~DeviceMemory();

  /// Discards the contents if it has to grow.
  void reserve(std::size_t bytes);
  [[nodiscard]] std::byte* data() const;

 private:
  struct Storage;
  std::unique_ptr<Storage> storage_;
};

/// A matrix that lies as [tile][row][lane].
struct TiledMatrix {
  const double* first;
  std::size_t columns;
  std::size_t lanes;
  std::size_t tile_pitch;
};

[[nodiscard]] std::vector<double> reduce_rows(const TiledMatrix& matrix, std::size_t rows,
                                              cudaStream_t stream);

}  // namespace manywalk::backends::cuda
