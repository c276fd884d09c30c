#include "memory.h"

#include <signal.h>
#include <sys/mman.h>
#include <unistd.h>

#include <cstdlib>
#include <cstring>

namespace cudasim {
namespace {

// Kept free on both sides of an allocation, so that a near miss is blamed on the right one.
constexpr u64 kMargin = 1 << 24;
constexpr int kReserve = MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE;

u64 slots_for(u64 size) { return (size + 2 * kMargin + kSlotBytes - 1) / kSlotBytes; }

void explain_host_fault(int, siginfo_t* info, void*) {
  static const char kMessage[] =
      "cudasim: host code touched device memory (or freed CUDA memory)\n";
  if (global<Memory>().in_arena((u64)info->si_addr)) {
    [[maybe_unused]] const auto written = write(STDERR_FILENO, kMessage, sizeof kMessage - 1);
  }
  raise(SIGSEGV);  // SA_RESETHAND has restored the default action
}

void install_fault_handler() {
  struct sigaction action = {};
  sigaction(SIGSEGV, nullptr, &action);
  if (action.sa_handler != SIG_DFL) return;
  action.sa_sigaction = explain_host_fault;
  action.sa_flags = SA_SIGINFO | SA_RESETHAND;
  sigaction(SIGSEGV, &action, nullptr);
}

}  // namespace

Memory::Memory() : taken_(kSlotCount) {
  void* range = mmap(nullptr, (kSlotCount + 1) * kSlotBytes, PROT_NONE, kReserve, -1, 0);
  if (range == MAP_FAILED) stop("cannot reserve 16 TiB of address space (is ulimit -v set?)");
  arena_ = ((u64)range + kSlotBytes - 1) / kSlotBytes * kSlotBytes;
  for (int device = 0; device < settings().devices; ++device)
    tables_[device] = (Slot*)calloc(kSlotCount, sizeof(Slot));
  install_fault_handler();
}

u64 Memory::find_free_slots(u64 size) {
  u64 run = 0;
  for (u64 tried = 0; tried < 2 * kSlotCount; ++tried) {
    if (next_slot_ == kSlotCount) next_slot_ = kWindowCount, run = 0;
    run = taken_[next_slot_++] ? 0 : run + 1;
    if (run == slots_for(size)) return arena_ + (next_slot_ - run) * kSlotBytes + kMargin;
  }
  stop(format("unsupported: more than about %llu live allocations", kSlotCount));
}

Allocation& Memory::allocate(Kind kind, int device, u64 size) {
  Allocation made = {kind, device, 0, size, nullptr, {}};
  const u64 host_bytes = (u64)sysconf(_SC_PHYS_PAGES) * sysconf(_SC_PAGESIZE);
  require(size <= host_bytes, cudaErrorMemoryAllocation);
  if (made.uses_device_memory())
    require(size <= settings().memory_bytes - used_[device], cudaErrorMemoryAllocation);
  made.address = find_free_slots(size);
  if (made.device_only()) {
    made.address += 256;  // no better aligned than cudaMalloc promises
    made.bytes = (u8*)aligned_alloc(256, size / 256 * 256 + 256);
  } else if (mprotect((void*)made.address, size, PROT_READ | PROT_WRITE) == 0) {
    made.bytes = (u8*)made.address;
  }
  require(made.bytes, cudaErrorMemoryAllocation);
  memset(made.bytes, kPoison, size);
  return insert(made);
}

Allocation& Memory::register_host(u8* bytes, u64 size) {
  const u64 address = find_free_slots(size) + (u64)bytes % 4096;
  return insert({Kind::kRegistered, current_device(), address, size, bytes, {}});
}

Allocation& Memory::insert(const Allocation& allocation) {
  if (allocation.uses_device_memory()) used_[allocation.device] += allocation.size;
  update_tables(allocation, true);
  return allocations_[allocation.address] = allocation;
}

void Memory::release(u64 address) {
  const auto found = allocations_.find(address);
  if (found == allocations_.end()) return;
  const Allocation& a = found->second;
  if (a.uses_device_memory()) used_[a.device] -= a.size;
  update_tables(a, false);
  if (a.device_only())
    free(a.bytes);
  else if (a.kind != Kind::kRegistered &&
           mmap(a.bytes, a.size, PROT_NONE, kReserve | MAP_FIXED, -1, 0) == MAP_FAILED)
    stop("cannot unmap an allocation");
  allocations_.erase(found);
}

void Memory::release_all(int device) {
  std::vector<u64> addresses;
  for (const auto& [address, a] : allocations_)
    if (a.device == device && a.variable.empty()) addresses.push_back(address);
  for (u64 address : addresses) release(address);
}

u64 Memory::live_allocations() const {
  u64 count = 0;
  for (const auto& [address, a] : allocations_)
    count += a.variable.empty() && a.kind != Kind::kRegistered;
  return count;
}

void Memory::update_tables(const Allocation& a, bool present) {
  const Slot slot = {a.address, a.size, a.kind == Kind::kConstant ? 0 : a.size,
                     (u64)a.bytes - a.address};
  for (u64 k = 0; k < slots_for(a.size); ++k) {
    const u64 address = a.address + k * kSlotBytes;
    taken_[(address - arena_) / kSlotBytes] = present;
    for (int device = 0; device < settings().devices; ++device) {
      const bool visible = !a.device_only() || device == a.device || peer_access_[device][a.device];
      tables_[device][slot_index(address)] = present && visible ? slot : Slot{};
    }
  }
}

bool Memory::set_peer_access(int device, int peer, bool enabled) {
  if (peer_access_[device][peer] == enabled) return false;
  peer_access_[device][peer] = enabled;
  for (const auto& entry : allocations_) update_tables(entry.second, true);
  return true;
}

Allocation* Memory::containing(u64 address) {
  auto after = allocations_.upper_bound(address);
  if (after == allocations_.begin()) return nullptr;
  Allocation& a = (--after)->second;
  return address - a.address < a.size ? &a : nullptr;
}

Allocation* Memory::registration_of(const void* host, u64 size) {
  for (auto& [address, a] : allocations_)
    if (a.kind == Kind::kRegistered && (u64)host < (u64)a.bytes + a.size &&
        (u64)a.bytes < (u64)host + size)
      return &a;
  return nullptr;
}

std::string Memory::describe(u64 address, int device) const {
  if (address < kMargin) return "a null pointer";
  if (!in_arena(address)) return "a host pointer or a wild one";
  const u64 slot = (address - arena_) / kSlotBytes;
  if (slot < kWindowCount) {
    static const char* const kNames[] = {"shared memory", "local memory",
                                         "the kernel's parameters"};
    return format("offset %llu of %s", address % kSlotBytes, kNames[slot]);
  }
  if (!taken_[slot]) return "memory that was freed or never allocated";
  const Allocation& a = (--allocations_.upper_bound(arena_ + (slot + 1) * kSlotBytes))->second;
  std::string text = format("offset %lld of ", (s64)(address - a.address));
  text += a.variable.empty() ? "an allocation" : "variable " + a.variable;
  text += format(" of %llu bytes", a.size);
  if (a.kind == Kind::kConstant) text += " in constant memory";
  if (a.device_only() && a.device != device) text += format(" on another device (%d)", a.device);
  return text;
}

}  // namespace cudasim
