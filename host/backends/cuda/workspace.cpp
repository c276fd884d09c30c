// Inside the plug-in: one device's buffers, streams and launches.
#include <algorithm>
#include <array>

#include "host/backends/cuda/device_memory.hpp"
#include "host/backends/cuda/runtime.hpp"
#include "kernels/chain/launch.hpp"

namespace manywalk::backends::cuda {
namespace {

constexpr std::size_t kLongestPitch = 1U << 30U;

using Stream = Owned<cudaStream_t, cudaStreamDestroy>;
using Event = Owned<cudaEvent_t, cudaEventDestroy>;

Stream make_stream() {
  cudaStream_t stream = nullptr;
  check(cudaStreamCreateWithFlags(&stream, cudaStreamNonBlocking), "creating a stream");
  return Stream(stream);
}

Event make_event() {
  cudaEvent_t event = nullptr;
  check(cudaEventCreate(&event), "creating an event");
  return Event(event);
}

/// One of the two launches that may be under way: while its draws are copied, the other runs.
struct Flight {
  DeviceMemory draws;
  Owned<void*, cudaFreeHost> pinned;
  std::size_t pinned_bytes = 0;
  Event began = make_event();
  Event ended = make_event();
  Event copied = make_event();

  void make_room(std::size_t bytes) {
    if (bytes <= pinned_bytes) return;
    draws.reserve(bytes);
    void* memory = nullptr;
    check(cudaMallocHost(&memory, bytes), "allocating pinned memory");
    pinned.reset(memory);
    pinned_bytes = bytes;
  }
};

class DeviceWorkspace final : public Workspace {
 public:
  explicit DeviceWorkspace(const LoadedModule& module) : module_(module) {}
  DeviceWorkspace(const DeviceWorkspace&) = delete;
  DeviceWorkspace& operator=(const DeviceWorkspace&) = delete;

  ~DeviceWorkspace() override {
    cudaSetDevice(module_.device);
    cudaDeviceSynchronize();
  }

  void allocate(Buffer buffer, std::size_t bytes) override {
    if (bytes == 0) return;
    select();
    buffers_.at(static_cast<std::size_t>(buffer)).reserve(bytes);
    check(cudaMemsetAsync(start_of(buffer), 0, bytes, compute_.get()), "clearing memory");
  }

  void upload(const Region& region, const void* from, std::size_t host_pitch) override {
    copy(start_of(region.buffer) + region.offset, region.pitch, from, host_pitch, region,
         cudaMemcpyHostToDevice);
  }

  void download(const Region& region, void* to, std::size_t host_pitch) override {
    copy(to, host_pitch, start_of(region.buffer) + region.offset, region.pitch, region,
         cudaMemcpyDeviceToHost);
  }

  void clear(const Region& region) override {
    if (region.rows == 0 || region.width == 0) return;
    select();
    std::byte* const first = start_of(region.buffer) + region.offset;
    if (region.pitch <= kLongestPitch) {
      return check(
          cudaMemset2DAsync(first, region.pitch, 0, region.width, region.rows, compute_.get()),
          "clearing memory");
    }
    for (std::size_t row = 0; row < region.rows; ++row)
      check(cudaMemsetAsync(first + row * region.pitch, 0, region.width, compute_.get()),
            "clearing memory");
  }

  std::vector<double> sum_tallies(const Region& region, std::size_t lanes,
                                  std::size_t chains) override {
    select();
    return reduce_rows({reinterpret_cast<const double*>(start_of(region.buffer) + region.offset),
                        chains, lanes, region.pitch / sizeof(double)},
                       region.width / sizeof(double) / lanes, compute_.get());
  }

  void start(const kernel::Launch& request, const void* tables, Grid grid,
             std::size_t draw_bytes) override {
    select();
    kernel::Launch launch = request;
    Flight& flight = flights_.at(started_++ % flights_.size());
    flight.make_room(draw_bytes);
    launch.memory = start_of(Buffer::slots);
    launch.tallies = reinterpret_cast<double*>(start_of(Buffer::tallies));
    launch.program = reinterpret_cast<const int*>(start_of(Buffer::program));
    launch.constants = start_of(Buffer::constants);
    launch.tuning = start_of(Buffer::tuning);
    launch.draws = flight.draws.data();
    std::array<void*, 2> arguments{&launch, const_cast<void*>(tables)};
    const std::string doing = "launching the kernel";
    check(cudaEventRecord(flight.began.get(), compute_.get()), doing);
    check(cudaLaunchKernel(module_.kernel, dim3(static_cast<unsigned>(grid.blocks)),
                           dim3(grid.threads), arguments.data(), 0, compute_.get()),
          doing);
    check(cudaEventRecord(flight.ended.get(), compute_.get()), doing);
    check(cudaStreamWaitEvent(copy_.get(), flight.ended.get(), 0), doing);
    if (draw_bytes > 0) {
      check(cudaMemcpyAsync(flight.pinned.get(), flight.draws.data(), draw_bytes,
                            cudaMemcpyDeviceToHost, copy_.get()),
            "copying draws");
    }
    check(cudaEventRecord(flight.copied.get(), copy_.get()), doing);
  }

  FinishedLaunch finish() override {
    select();
    Flight& flight = flights_.at(finished_++ % flights_.size());
    check(cudaEventSynchronize(flight.copied.get()), "running the kernel");
    float milliseconds = 0;
    check(cudaEventElapsedTime(&milliseconds, flight.began.get(), flight.ended.get()),
          "timing the kernel");
    return {flight.pinned.get(), milliseconds / 1e3};
  }

 private:
  void select() const { check(cudaSetDevice(module_.device), "selecting the device"); }

  [[nodiscard]] std::byte* start_of(Buffer buffer) const {
    return buffers_.at(static_cast<std::size_t>(buffer)).data();
  }

  void copy(void* to, std::size_t to_pitch, const void* from, std::size_t from_pitch,
            const Region& region, cudaMemcpyKind kind) {
    if (region.rows == 0 || region.width == 0) return;
    select();
    const std::string doing = "copying between host and device";
    if (to_pitch == region.width && from_pitch == region.width) {
      check(cudaMemcpyAsync(to, from, region.width * region.rows, kind, compute_.get()), doing);
    } else if (std::max(to_pitch, from_pitch) > kLongestPitch) {
      for (std::size_t row = 0; row < region.rows; ++row) {
        check(cudaMemcpyAsync(static_cast<std::byte*>(to) + row * to_pitch,
                              static_cast<const std::byte*>(from) + row * from_pitch, region.width,
                              kind, compute_.get()),
              doing);
      }
    } else {
      check(cudaMemcpy2DAsync(to, to_pitch, from, from_pitch, region.width, region.rows, kind,
                              compute_.get()),
            doing);
    }
    check(cudaStreamSynchronize(compute_.get()), doing);
  }

  const LoadedModule& module_;
  Stream compute_ = make_stream();
  Stream copy_ = make_stream();
  std::array<DeviceMemory, 5> buffers_;
  std::array<Flight, 2> flights_;
  std::size_t started_ = 0;
  std::size_t finished_ = 0;
};

}  // namespace

std::unique_ptr<Workspace> open_workspace(const LoadedModule& module) {
  check(cudaSetDevice(module.device), "selecting the device");
  return std::make_unique<DeviceWorkspace>(module);
}

}  // namespace manywalk::backends::cuda
