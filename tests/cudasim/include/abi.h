// The contract between the simulator's runtime and a translated kernel.
// No standard headers: this file is parsed again for every kernel.
#pragma once

namespace cudasim {

using u8 = unsigned char;
using u16 = unsigned short;
using u32 = unsigned int;
using u64 = unsigned long long;
using u128 = unsigned __int128;
using s8 = signed char;
using s16 = short;
using s32 = int;
using s64 = long long;
using s128 = __int128;
using f32 = float;
using f64 = double;

// Device addresses live in one reserved range that is cut into slots. An allocation has its
// slots to itself, so one table look-up both checks and translates an address.
constexpr u64 kSlotBytes = 1ull << 30;
constexpr u64 kSlotCount = 1ull << 14;

struct Slot {
  u64 base;      // first valid device address
  u64 readable;  // bytes from base
  u64 writable;  // bytes from base
  u64 to_host;   // device address + to_host = where the bytes really are
};

constexpr u64 slot_index(u64 address) { return address / kSlotBytes % kSlotCount; }

// The first slots of the range are the generic-address windows of the other state spaces.
enum Window { kSharedWindow, kLocalWindow, kParamWindow, kWindowCount };

// What a faulting instruction was doing.
enum Event { kLoad, kStore, kSharedAccess, kLocalAccess, kTrap, kBadJump, kStackOverflow };

enum WarpOp {
  kWarpSync,
  kShuffle,
  kBallot,
  kMatch,
  kReduceAdd,
  kReduceMin,
  kReduceMax,
  kReduceAnd,
  kReduceOr,
  kReduceXor
};

struct Votes {
  u32 yes, total;
};

// Calls from a kernel back into the runtime. `line` is a line of the kernel's PTX file.
struct Services {
  void (*fault)(Event, u64 address, u32 bytes, u32 line);  // does not return
  void (*exit_thread)();                                   // does not return
  void (*yield)();
  Votes (*barrier)(u32 id, u32 threads_or_zero, bool wait, bool vote, u32 line);
  u64 (*warp)(WarpOp, u32 mask, u64 value, u32 source_lane, u32 line);
  u32 (*active_mask)(u32 line);
  u64 (*clock)();
  void (*access)(const u8* bytes, u32 size, bool writes, u32 line);
  // The functions that PTX declares .extern; arguments as for a DeviceFunction.
  void (*call_vprintf)(u8** args);
  void (*call_assertfail)(u8** args);
  void (*call_malloc)(u8** args);
  void (*call_free)(u8** args);
};

struct Counters {
  u64 global_loaded, global_stored;
};

// One kernel launch.
struct Grid {
  Slot* slots;
  u64 arena;           // start of the reserved range
  const u64* symbols;  // addresses of the module variables that the kernel uses
  u8* params;
  u8* shared;
  u32 shared_bytes, dynamic_shared_bytes, local_bytes;
  u32 ntid[3], nctaid[3], ctaid[3];
  u32 sm_count;
  Counters counters;
  const Services* services;

  u64 window(Window which) const { return arena + which * kSlotBytes; }
};

struct Thread {
  u32 tid[3];
  u32 index;      // within the block
  u32 local_top;  // bytes of local memory in use
  u8* local;
  u64 instructions;
};

// args[0] is the buffer of the return value, args[1...] those of the parameters.
using DeviceFunction = void (*)(Grid&, Thread&, u8** args);

// Exported by each translated kernel as `cudasim_kernel`.
struct KernelCode {
  DeviceFunction entry;
  bool needs_fibers;
};

}  // namespace cudasim
