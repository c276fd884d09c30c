#include "executor.h"

#include <xmmintrin.h>

#include <algorithm>
#include <cstring>
#include <numeric>
#include <random>
#include <utility>

#include "fiber.h"
#include "races.h"
#include "stats.h"

namespace cudasim {
namespace {

struct Lane : Thread {
  void* fiber;
  u32 line;  // of the instruction at which it waits
  WarpOp op;
  u32 mask, source;
  u64 value, result;
  Votes votes;
};

// Each field is a set of lanes.
struct Warp {
  u32 alive, ready, yielded, in_collective, wants_active_mask;
};

struct Barrier {
  u32 expected;  // 0: all the threads that have not exited
  Votes votes;
  u32 waiting[32];  // by warp
};

template <class F>
void for_each_bit(u32 bits, F f) {
  for (; bits; bits &= bits - 1) f(__builtin_ctz(bits));
}

class Executor {
 public:
  explicit Executor(Launch& launch);
  void run();

  static inline Executor* active = nullptr;
  Launch& launch;
  Grid grid = {};
  Lane* current = nullptr;
  u64 instructions = 0, longest_thread = 0;

  void suspend() { switch_fiber(&current->fiber, scheduler_); }

 private:
  static const Services kServices;

  template <class F>
  void for_each_block(F run_block);
  void start(Lane& lane);
  void enter(Lane& lane);
  void run_without_fibers();
  void run_block_with_fibers();
  void report_deadlock();
  void note_access(const u8* bytes, u32 size, bool writes, u32 line);
  std::vector<u64> order_of(u64 count);
  u32 choose_lane(u32 ready);

  void exit_thread();
  void yield();
  Votes barrier(u32 id, u32 threads, bool wait, bool vote, u32 line);
  void release_if_complete(Barrier& barrier);
  u64 collective(WarpOp op, u32 mask, u64 value, u32 source, u32 line);
  void complete_if_all_arrived(const Lane& lane);
  u32 active_mask(u32 line);
  bool answer_active_mask(u32 warp_index);

  Warp& warp_of(const Lane& lane) { return warps_[lane.index / 32]; }
  static u32 bit_of(const Lane& lane) { return 1u << lane.index % 32; }

  std::vector<Lane> lanes_;
  std::vector<Warp> warps_;
  std::vector<u128> shared_, local_;
  Barrier barriers_[16];
  u32 alive_ = 0;
  void* scheduler_ = nullptr;
  RaceFinder races_;
  std::mt19937_64 shuffler_{settings().order + global<Stats>().launch_calls};
};

const Services Executor::kServices = {report_fault,
                                      [] { active->exit_thread(); },
                                      [] { active->yield(); },
                                      [](u32 id, u32 threads, bool wait, bool vote, u32 line) {
                                        return active->barrier(id, threads, wait, vote, line);
                                      },
                                      [](WarpOp op, u32 mask, u64 value, u32 source, u32 line) {
                                        return active->collective(op, mask, value, source, line);
                                      },
                                      [](u32 line) { return active->active_mask(line); },
                                      [] { return u64(seconds_now() * 1e9); },
                                      [](const u8* bytes, u32 size, bool writes, u32 line) {
                                        active->note_access(bytes, size, writes, line);
                                      },
                                      call_vprintf,
                                      call_assertfail,
                                      call_malloc,
                                      call_free};

Executor::Executor(Launch& launch) : launch(launch) {
  const Kernel& kernel = *launch.kernel;
  const dim3 block = launch.block;
  grid.slots = global<Memory>().slots(launch.device);
  grid.arena = global<Memory>().arena();
  grid.symbols = launch.symbols.data();
  grid.params = (u8*)launch.params.data();
  grid.dynamic_shared_bytes = launch.dynamic_shared;
  grid.shared_bytes = kernel.static_shared + launch.dynamic_shared;
  grid.local_bytes = (kernel.local_bytes + 15) / 16 * 16;
  memcpy(grid.ntid, &block, sizeof grid.ntid);
  memcpy(grid.nctaid, &launch.grid, sizeof grid.nctaid);
  grid.sm_count = settings().sms;
  grid.services = &kServices;

  lanes_.resize(block.x * block.y * block.z);
  warps_.resize((lanes_.size() + 31) / 32);
  shared_.resize(grid.shared_bytes / 16 + 1);
  grid.shared = (u8*)shared_.data();
  const u64 stride = kernel.code->needs_fibers ? grid.local_bytes : 0;
  local_.resize((stride * lanes_.size() + grid.local_bytes) / 16 + 1);
  for (u32 i = 0; i < lanes_.size(); ++i)
    static_cast<Thread&>(lanes_[i]) = {{i % block.x, i / block.x % block.y, i / block.x / block.y},
                                       i,
                                       0,
                                       (u8*)local_.data() + i * stride,
                                       0};

  const auto open_window = [&](Window which, u8* bytes, u64 readable, u64 writable) {
    const u64 base = grid.window(which);
    grid.slots[slot_index(base)] = {base, readable, writable, (u64)bytes - base};
  };
  open_window(kSharedWindow, grid.shared, grid.shared_bytes, grid.shared_bytes);
  open_window(kLocalWindow, nullptr, grid.local_bytes, grid.local_bytes);
  open_window(kParamWindow, grid.params, kernel.param_bytes(), 0);
}

void Executor::run() {
  active = this;
  if (launch.kernel->code->needs_fibers) {
    for_each_block([&] { run_block_with_fibers(); });
  } else {  // a single fiber, which a fault can abandon
    switch_fiber(&scheduler_, make_fiber(0, [] {
      active->run_without_fibers();
      active->suspend();
    }));
  }
  active = nullptr;
}

std::vector<u64> Executor::order_of(u64 count) {
  std::vector<u64> order(count);
  std::iota(order.begin(), order.end(), 0);
  if (settings().order) std::shuffle(order.begin(), order.end(), shuffler_);
  return order;
}

u32 Executor::choose_lane(u32 ready) {
  const u32 later = settings().order ? ready & ~0u << shuffler_() % 32 : 0;
  return __builtin_ctz(later ? later : ready);
}

template <class F>
void Executor::for_each_block(F run_block) {
  const u64 width = grid.nctaid[0], height = grid.nctaid[1];
  for (const u64 block : order_of(width * height * grid.nctaid[2])) {
    grid.ctaid[0] = block % width;
    grid.ctaid[1] = block / width % height;
    grid.ctaid[2] = block / width / height;
    memset(grid.shared, kPoison, grid.shared_bytes);
    if (settings().races) races_.begin_block(grid.shared, grid.shared_bytes);
    run_block();
    if (sticky_error()) return;
    for (Lane& lane : lanes_) {
      longest_thread = std::max(longest_thread, lane.instructions);
      instructions += std::exchange(lane.instructions, 0);
    }
  }
}

void Executor::note_access(const u8* bytes, u32 size, bool writes, u32 line) {
  if (u64(bytes - current->local) < grid.local_bytes) return;
  const auto conflict = races_.note_access(bytes, size, writes, current->index, line);
  if (!conflict) return;
  fail_thread(
      cudaErrorLaunchFailure,
      format("data race: it %s what thread %u of %s block %s at line %u, with no barrier between",
             writes ? "writes" : "reads", conflict->earlier.thread,
             conflict->in_other_block ? "another" : "its", conflict->wrote ? "wrote" : "read",
             conflict->earlier.line),
      line);
  abandon_kernel();
}

void Executor::enter(Lane& lane) {
  current = &lane;
  const u64 base = grid.window(kLocalWindow);
  grid.slots[slot_index(base)].to_host = (u64)lane.local - base;
}

void Executor::start(Lane& lane) {
  lane.local_top = 0;
  if (grid.local_bytes) memset(lane.local, kPoison, grid.local_bytes);
  launch.kernel->code->entry(grid, lane, nullptr);
}

void Executor::run_without_fibers() {
  for_each_block([&] {
    for (const u64 index : order_of(lanes_.size())) {
      enter(lanes_[index]);
      start(lanes_[index]);
    }
  });
}

void Executor::run_block_with_fibers() {
  std::fill(warps_.begin(), warps_.end(), Warp{});
  memset(barriers_, 0, sizeof barriers_);
  alive_ = lanes_.size();
  for (Lane& lane : lanes_) {
    warp_of(lane).ready = warp_of(lane).alive |= bit_of(lane);
    lane.fiber = make_fiber(lane.index, [] {
      active->start(*active->current);
      active->exit_thread();
    });
  }
  // Each warp goes as far as it can before the next one moves at all.
  std::vector<u64> warp_order = order_of(warps_.size());
  while (alive_) {
    bool progressed = false;
    if (settings().order) warp_order = order_of(warps_.size());
    for (const u32 w : warp_order) {
      Warp& warp = warps_[w];
      warp.ready |= std::exchange(warp.yielded, 0);
      while (warp.ready || answer_active_mask(w)) {
        enter(lanes_[32 * w + choose_lane(warp.ready)]);
        warp.ready &= ~bit_of(*current);
        switch_fiber(&scheduler_, current->fiber);
        if (sticky_error()) return;
        progressed = true;
      }
    }
    if (!progressed) return report_deadlock();
  }
}

void Executor::report_deadlock() {
  const auto waits_in_warp = [&](const Lane& lane) {
    return warp_of(lane).in_collective & bit_of(lane);
  };
  const auto is_alive = [&](const Lane& lane) { return warp_of(lane).alive & bit_of(lane); };
  auto stuck = std::find_if(lanes_.begin(), lanes_.end(), waits_in_warp);
  current =
      &*(stuck != lanes_.end() ? stuck : std::find_if(lanes_.begin(), lanes_.end(), is_alive));
  fail_thread(cudaErrorLaunchTimeout, "deadlock: it waits for threads that never arrive",
              current->line);
}

// Nobody waits for a thread that has exited.
void Executor::exit_thread() {
  Warp& warp = warp_of(*current);
  warp.alive &= ~bit_of(*current);
  --alive_;
  for_each_bit(warp.in_collective,
               [&](int k) { complete_if_all_arrived(lanes_[current->index / 32 * 32 + k]); });
  for (Barrier& barrier : barriers_) release_if_complete(barrier);
  suspend();
}

void Executor::yield() {
  warp_of(*current).yielded |= bit_of(*current);
  suspend();
}

Votes Executor::barrier(u32 id, u32 threads, bool wait, bool vote, u32 line) {
  Barrier& barrier = barriers_[id % 16];
  Lane& lane = *current;
  lane.line = line;
  barrier.expected = threads;
  barrier.votes.yes += vote;
  barrier.votes.total += 1;
  if (wait) barrier.waiting[lane.index / 32] |= bit_of(lane);
  release_if_complete(barrier);
  if (wait) suspend();
  return lane.votes;
}

void Executor::release_if_complete(Barrier& barrier) {
  const u32 arrived = barrier.votes.total;
  if (!arrived ||
      arrived < (barrier.expected ? std::min<u32>(barrier.expected, lanes_.size()) : alive_))
    return;
  for (u32 w = 0; w < warps_.size(); ++w) {
    warps_[w].ready |= barrier.waiting[w];
    for_each_bit(barrier.waiting[w], [&](int k) { lanes_[32 * w + k].votes = barrier.votes; });
  }
  races_.note_barrier();
  barrier = {};
}

u64 Executor::collective(WarpOp op, u32 mask, u64 value, u32 source, u32 line) {
  Lane& lane = *current;
  if (!(mask & bit_of(lane))) {
    fail_thread(cudaErrorIllegalInstruction, format("its lane is not in the member mask %#x", mask),
                line);
    abandon_kernel();
  }
  lane.op = op, lane.mask = mask, lane.value = value, lane.source = source, lane.line = line;
  warp_of(lane).in_collective |= bit_of(lane);
  complete_if_all_arrived(lane);
  suspend();
  return lane.result;
}

void Executor::complete_if_all_arrived(const Lane& lane) {
  Warp& warp = warp_of(lane);
  const u32 members = lane.mask & warp.alive;
  if (members & ~warp.in_collective) return;
  Lane* const all = &lanes_[lane.index / 32 * 32];
  bool same_instruction = true;
  for_each_bit(members, [&](int k) {
    same_instruction &= all[k].op == lane.op && all[k].mask == lane.mask;
  });
  if (!same_instruction) return;

  s64 common =
      lane.op == kReduceMin || lane.op == kReduceMax || lane.op == kReduceAnd ? lane.value : 0;
  for_each_bit(members, [&](int k) {
    const s64 value = all[k].value;
    switch (lane.op) {
      case kBallot: common |= s64(value != 0) << k; break;
      case kReduceAdd: common += value; break;
      case kReduceMin: common = std::min(common, value); break;
      case kReduceMax: common = std::max(common, value); break;
      case kReduceAnd: common &= value; break;
      case kReduceOr: common |= value; break;
      case kReduceXor: common ^= value; break;
      default: break;
    }
  });
  for_each_bit(members, [&](int k) {
    Lane& member = all[k];
    member.result = common;
    // Reading a lane that takes no part is undefined; it gives poison here.
    if (lane.op == kShuffle)
      member.result = members >> member.source & 1 ? all[member.source].value : ~0ull;
    if (lane.op == kMatch)
      for_each_bit(members,
                   [&](int j) { member.result |= u64(all[j].value == member.value) << j; });
  });
  if (lane.op == kWarpSync) races_.note_warp_sync(lane.index / 32);
  warp.in_collective &= ~members;
  warp.ready |= members;
}

u32 Executor::active_mask(u32 line) {
  Lane& lane = *current;
  lane.line = line;
  warp_of(lane).wants_active_mask |= bit_of(lane);
  suspend();
  return lane.result;
}

// Once no lane of a warp can run, those at its earliest activemask instruction count as converged.
bool Executor::answer_active_mask(u32 warp_index) {
  Warp& warp = warps_[warp_index];
  Lane* const all = &lanes_[32 * warp_index];
  u32 line = ~0u, group = 0;
  for_each_bit(warp.wants_active_mask, [&](int k) { line = std::min(line, all[k].line); });
  for_each_bit(warp.wants_active_mask, [&](int k) { group |= u32(all[k].line == line) << k; });
  for_each_bit(group, [&](int k) { all[k].result = group; });
  warp.wants_active_mask &= ~group;
  warp.ready |= group;
  return group != 0;
}

}  // namespace

void execute(Launch& launch) {
  const double start = seconds_now();
  Executor executor(launch);
  const unsigned host_control = _mm_getcsr();
  _mm_setcsr(_MM_MASK_MASK);  // whatever rounding and flushing the host program has chosen
  executor.run();
  _mm_setcsr(host_control);

  KernelStats& stats = global<Stats>().kernels[launch.kernel->name];
  const dim3 grid = launch.grid, block = launch.block;
  stats.launches += 1;
  stats.threads += (u64)grid.x * grid.y * grid.z * block.x * block.y * block.z;
  stats.registers = launch.kernel->registers;
  stats.instructions += executor.instructions;
  stats.longest_thread += executor.longest_thread;
  stats.longest_launch = std::max(stats.longest_launch, executor.longest_thread);
  stats.counters.global_loaded += executor.grid.counters.global_loaded;
  stats.counters.global_stored += executor.grid.counters.global_stored;
  stats.seconds += seconds_now() - start;
  if (!settings().thread_khz) return;
  const double seconds = executor.longest_thread / (settings().thread_khz * 1e3);
  global<Stats>().played_seconds += seconds;
  if (settings().watchdog_ms && seconds * 1e3 > settings().watchdog_ms && !sticky_error())
    set_sticky_error(cudaErrorLaunchTimeout,
                     format("the watchdog ended a launch of %.1f s", seconds));
}

const Launch& running_launch() { return Executor::active->launch; }
Grid& running_grid() { return Executor::active->grid; }
Thread& running_thread() { return *Executor::active->current; }

void abandon_kernel() {
  Executor::active->suspend();
  __builtin_unreachable();
}

}  // namespace cudasim
