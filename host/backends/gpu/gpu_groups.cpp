#include "host/backends/gpu/gpu_groups.hpp"

#include <condition_variable>
#include <cstring>
#include <mutex>

#include "host/backends/gpu/gpu.hpp"
#include "host/backends/selection.hpp"

namespace manywalk::backends {
namespace {

using kernel::kWarpLanes;

constexpr std::int64_t kGroupsPerMultiprocessor = 24;
constexpr std::int64_t kMostHostThreads = 2048;
constexpr double kSharedLaunchSeconds = 0.1;

/// Host memory in the order in which it lies on the device.
class Arena {
 public:
  explicit Arena(std::size_t first) : size_(first) {}

  kernel::Index send(const void* from, std::size_t bytes) { return add({from, nullptr, bytes, 0}); }
  kernel::Index exchange(void* both, std::size_t bytes) { return add({both, both, bytes, 0}); }
  kernel::Index fetch(void* to, std::size_t bytes) { return add({nullptr, to, bytes, 0}); }

  [[nodiscard]] std::size_t size() const { return size_; }

  void pack(std::vector<std::byte>& staged) const {
    staged.resize(size_);
    for (const Part& part : parts_) {
      if (part.from != nullptr) std::memcpy(&staged[part.offset], part.from, part.bytes);
    }
  }

  void unpack(const std::vector<std::byte>& staged) const {
    for (const Part& part : parts_) {
      if (part.to != nullptr) std::memcpy(part.to, &staged[part.offset], part.bytes);
    }
  }

 private:
  struct Part {
    const void* from;
    void* to;
    std::size_t bytes;
    std::size_t offset;
  };

  kernel::Index add(Part part) {
    constexpr std::int64_t kSegment = 128;  // so that a warp's row is one aligned access
    part.offset = divide_up(static_cast<std::int64_t>(size_), kSegment) * kSegment;
    if (part.bytes == 0) return 0;
    size_ = part.offset + part.bytes;
    parts_.push_back(part);
    return static_cast<kernel::Index>(part.offset);
  }

  std::size_t size_;
  std::vector<Part> parts_;
};

/// One stream of shared launches, with its own memory on the host and the device.
class Conveyor {
 public:
  Conveyor(const cuda::Module& module, Precision precision, std::optional<int> block_size)
      : width_(scalar_bytes(precision)),
        block_(std::min(block_size.value_or(64), module.most_threads())),
        workspace_(cuda_driver().open(module)) {}

  // The tables of all groups come first, so that only what follows them is copied back.
  double launch(const std::vector<const TileLaunch*>& requests) {
    std::size_t tiles = 0;
    for (const TileLaunch* request : requests) tiles += request->tiles;
    Arena arena(tiles * sizeof(kernel::WarpJob));
    std::vector<kernel::WarpJob> jobs;
    for (const TileLaunch* request : requests) {
      const plan::Plan& plan = request->plan;
      kernel::WarpJob job{request->launch};
      job.program = arena.send(plan.program.data(), plan.program.size() * sizeof(int));
      job.constants = arena.send(job.launch.constants, plan.constants.size() * width_);
      job.tuning = arena.send(job.launch.tuning, request->tuning_bytes);
      jobs.insert(jobs.end(), request->tiles, job);
    }
    const std::size_t tables = arena.size();
    std::size_t first = 0;
    for (const TileLaunch* request : requests) {
      add_state(*request, arena, std::span(jobs).subspan(first, request->tiles));
      first += request->tiles;
    }
    arena.pack(staged_);
    std::memcpy(staged_.data(), jobs.data(), jobs.size() * sizeof(kernel::WarpJob));
    const std::size_t size = staged_.size();
    if (size > allocated_) workspace_->allocate(cuda::Buffer::slots, allocated_ = size + size / 2);
    workspace_->upload({cuda::Buffer::slots, 0, size, size, 1}, staged_.data(), size);
    kernel::Launch shared{};
    shared.chains = static_cast<kernel::Index>(tiles) * kWarpLanes;
    workspace_->start(shared, &unused_tables_, {divide_up(shared.chains, block_), block_}, 0);
    const double seconds = workspace_->finish().seconds;
    const std::size_t state = size - tables;
    workspace_->download({cuda::Buffer::slots, tables, state, state, 1}, &staged_[tables], state);
    arena.unpack(staged_);
    return seconds;
  }

 private:
  void add_state(const TileLaunch& request, Arena& arena, std::span<kernel::WarpJob> jobs) const {
    const kernel::Launch& launch = request.launch;
    const kernel::Slice& slice = launch.slice;
    const std::size_t slot_bytes = launch.layout.slots * kWarpLanes * width_;
    const std::size_t row_bytes = kWarpLanes * sizeof(double);
    const int rows = tally_rows(launch.layout, launch.levels);
    // Moments are most of the tallies, and a slice that flushes none leaves them alone.
    const bool flushes = slice.until_flush <= slice.iterations || slice.ends_segment != 0;
    const int used = flushes ? rows : kernel::kFirstAcceptedTally + launch.layout.moves;
    const kernel::Index draws = arena.fetch(launch.draws, request.draw_bytes);
    for (std::size_t tile = 0; tile < jobs.size(); ++tile) {
      jobs[tile].first_chain = static_cast<kernel::Index>(tile) * kWarpLanes;
      jobs[tile].draws = draws;
      jobs[tile].slots =
          arena.exchange(static_cast<std::byte*>(launch.memory) + tile * slot_bytes, slot_bytes);
      jobs[tile].tallies =
          arena.exchange(launch.tallies + tile * rows * kWarpLanes, used * row_bytes);
    }
  }

  std::size_t width_;
  int block_;
  std::unique_ptr<cuda::Workspace> workspace_;
  kernel::InlineTables<double> unused_tables_{};
  std::vector<std::byte> staged_;
  std::size_t allocated_ = 0;
};

/// A launch goes as soon as a third of the groups wait for one, and two may be under way. So the
/// device works for some groups while the host plans, tunes and judges the others.
class SharedLaunches {
 public:
  SharedLaunches(LoadedGpu gpu, Precision precision, std::optional<int> block_size)
      : gpu_(std::move(gpu)) {
    for (int i = 0; i < 2; ++i)
      idle_.push_back(std::make_unique<Conveyor>(*gpu_.module, precision, block_size));
  }

  void join() {
    const std::lock_guard lock(mutex_);
    ++members_;
  }

  void leave() {
    const std::lock_guard lock(mutex_);
    --members_;
    gathering_->changed.notify_one();
  }

  double run(const TileLaunch& request) {
    std::unique_lock lock(mutex_);
    const std::shared_ptr<Batch> batch = gathering_;
    batch->requests.push_back(&request);
    batch->changed.wait(lock, [&] { return batch->is_done || (batch == gathering_ && is_due()); });
    if (!batch->is_done) launch(*batch, lock);
    if (failure_) std::rethrow_exception(failure_);
    return batch->seconds;
  }

 private:
  struct Batch {
    std::vector<const TileLaunch*> requests;
    std::condition_variable changed;
    double seconds = 0;
    bool is_done = false;
  };

  [[nodiscard]] bool is_due() const {
    return !idle_.empty() && 3 * gathering_->requests.size() >= members_;
  }

  void launch(Batch& batch, std::unique_lock<std::mutex>& lock) {
    gathering_ = std::make_shared<Batch>();
    std::unique_ptr<Conveyor> conveyor = std::move(idle_.back());
    idle_.pop_back();
    std::exception_ptr failure = failure_;
    lock.unlock();
    try {
      if (!failure) batch.seconds = conveyor->launch(batch.requests);
    } catch (...) {
      failure = std::current_exception();
    }
    lock.lock();
    if (!failure_) failure_ = failure;
    idle_.push_back(std::move(conveyor));
    batch.is_done = true;
    batch.changed.notify_all();
    gathering_->changed.notify_one();
  }

  LoadedGpu gpu_;
  std::mutex mutex_;
  std::vector<std::unique_ptr<Conveyor>> idle_;
  std::size_t members_ = 0;
  std::shared_ptr<Batch> gathering_ = std::make_shared<Batch>();
  std::exception_ptr failure_;
};

class Membership {
 public:
  explicit Membership(std::shared_ptr<SharedLaunches> launches) : launches_(std::move(launches)) {
    launches_->join();
  }
  Membership(const Membership&) = delete;
  Membership& operator=(const Membership&) = delete;
  ~Membership() { launches_->leave(); }

  [[nodiscard]] double run(const TileLaunch& request) const { return launches_->run(request); }

 private:
  std::shared_ptr<SharedLaunches> launches_;
};

}  // namespace

std::vector<Tiling> share_gpus(const plan::Plan& plan, const Hardware& hardware, std::int64_t most,
                               std::vector<std::string>& warnings) {
  const Precision precision = hardware.precision;
  std::vector<LoadedGpu> gpus = load_on_gpus(plan, precision, hardware.devices, warnings);
  const std::string names = names_of(gpus);
  std::int64_t filling = 0;
  std::vector<std::shared_ptr<SharedLaunches>> devices;
  for (LoadedGpu& gpu : gpus) {
    filling += gpu.description.multiprocessors * kGroupsPerMultiprocessor;
    devices.push_back(
        std::make_shared<SharedLaunches>(std::move(gpu), precision, hardware.block_size));
  }
  std::vector<Tiling> tilings;
  for (std::int64_t i = 0; i < std::min({most, filling, kMostHostThreads}); ++i) {
    const auto member = std::make_shared<Membership>(devices[i % std::ssize(devices)]);
    tilings.push_back({Backend::cuda, names, precision, kWarpLanes, 1, kWarpLanes,
                       kSharedLaunchSeconds,
                       [member](const TileLaunch& request) { return member->run(request); }});
  }
  return tilings;
}

}  // namespace manywalk::backends
