// The boundary of the CUDA plug-in. Only the plug-in links CUDA, so one build starts on a machine
// with no driver, and the rest builds with no toolkit. Every call may throw GpuError.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "manywalk/errors.hpp"

namespace manywalk::kernel {
struct Launch;
}

namespace manywalk::backends::cuda {

/// There is a GPU, but it cannot be used, or has failed. The CPU could do the same work.
class GpuError : public RunError {
 public:
  using RunError::RunError;
};

struct GpuDescription {
  std::string name;
  int architecture = 0;  // 80 for compute capability 8.0
  int multiprocessors = 0;
  double total_bytes = 0;
  int double_slowdown = 2;  // against single precision
  bool has_watchdog = false;
};

struct Compilation {
  bool succeeded = false;
  std::string image;
  std::string log;
};

struct NamedText {
  const char* name;
  const char* text;
};

enum class Buffer : std::uint8_t { slots, tallies, program, constants, tuning };

/// Rows of `width` bytes, `pitch` apart on the device, starting `offset` bytes into a buffer.
struct Region {
  Buffer buffer;
  std::size_t offset;
  std::size_t pitch;
  std::size_t width;
  std::size_t rows;
};

struct Grid {
  std::int64_t blocks;
  int threads;
};

struct FinishedLaunch {
  const void* draws;  // pinned host memory, valid until the second launch from now
  double seconds;
};

/// A kernel loaded on one device.
class Module {
 public:
  virtual ~Module() = default;
  [[nodiscard]] virtual int most_threads() const = 0;

  /// The blocks of this size that one multiprocessor holds at once.
  [[nodiscard]] virtual int resident_blocks(int threads) const = 0;

  /// Fills the start of a `__constant__` array.
  virtual void set_constant(const char* name, const void* from, std::size_t bytes) = 0;
};

/// The buffers of one population on one device. Work is done in the order in which it is asked for.
class Workspace {
 public:
  virtual ~Workspace() = default;

  /// Fills it with zeros.
  virtual void allocate(Buffer buffer, std::size_t bytes) = 0;
  virtual void upload(const Region& region, const void* from, std::size_t host_pitch) = 0;
  virtual void download(const Region& region, void* to, std::size_t host_pitch) = 0;
  virtual void clear(const Region& region) = 0;

  /// Each of the region's rows is a tile of doubles, [tally][lane]. Sums each tally over the first
  /// `chains`.
  [[nodiscard]] virtual std::vector<double> sum_tallies(const Region& region, std::size_t lanes,
                                                        std::size_t chains) = 0;

  /// Starts a launch, and the copy of its draws. At most two may be unfinished. The launch's
  /// pointers are filled in here; `tables` is a kernel::InlineTables.
  virtual void start(const kernel::Launch& request, const void* tables, Grid grid,
                     std::size_t draw_bytes) = 0;

  /// Waits for the oldest unfinished launch.
  virtual FinishedLaunch finish() = 0;
};

class Driver {
 public:
  virtual ~Driver() = default;

  /// Empty if there is no driver or no device.
  [[nodiscard]] virtual std::vector<GpuDescription> list_devices() = 0;

  /// The newest CUDA that the driver can run.
  [[nodiscard]] virtual std::string driver_version() = 0;
  [[nodiscard]] virtual double free_bytes(int device) = 0;

  [[nodiscard]] virtual std::string compiler_version() = 0;
  [[nodiscard]] virtual std::vector<int> compiler_architectures() = 0;
  [[nodiscard]] virtual std::string include_folder() = 0;
  [[nodiscard]] virtual Compilation compile(const std::string& source,
                                            const std::vector<NamedText>& headers,
                                            const std::vector<std::string>& flags,
                                            bool as_cubin) = 0;

  /// Null if the device cannot run this image.
  [[nodiscard]] virtual std::unique_ptr<Module> load(int device, const std::string& image) = 0;
  [[nodiscard]] virtual std::unique_ptr<Workspace> open(const Module& module) = 0;
};

/// The plug-in exports `Driver* manywalk_cuda_driver()`.
inline constexpr const char* kDriverEntry = "manywalk_cuda_driver";

}  // namespace manywalk::backends::cuda
