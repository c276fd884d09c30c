// Turns a fault in a kernel into an error code and one line that explains it.
#include <sstream>

#include "cache.h"
#include "executor.h"
#include "stats.h"

namespace cudasim {
namespace {

std::string quote_instruction(const Kernel& kernel, u32 line) {
  const std::string path = kernel.stem + ".ptx";
  std::istringstream file(read_file(path).value_or(""));
  std::string text, source;  // the latter is known if the code was compiled with -lineinfo
  for (u32 n = 0; n < line && std::getline(file, text); ++n)
    if (text.rfind("// ", 0) == 0) source = ", at" + text.substr(2);
  for (char& c : text) c = c == '\t' ? ' ' : c;
  return format("%s [%s:%u: %s]", source.c_str(), path.c_str(), line, text.c_str());
}

void fail_access(Event event, u64 address, u32 bytes, u32 line) {
  const Grid& grid = running_grid();
  const Slot& slot = grid.slots[slot_index(address)];
  const bool global_access = event == kLoad || event == kStore;
  const bool misaligned =
      address % bytes && (!global_access || address - slot.base < slot.readable);
  const std::string what =
      global_access
          ? format("%s of %u bytes at %#llx, which is %s", event == kLoad ? "load" : "store", bytes,
                   address, global<Memory>().describe(address, running_launch().device).c_str())
      : event == kSharedAccess
          ? format("access of %u bytes at offset %d of %u bytes of shared memory", bytes,
                   (s32)address, grid.shared_bytes)
          : format("access of %u bytes at offset %llu of %u bytes of local memory", bytes, address,
                   running_thread().local_top);
  fail_thread(misaligned ? cudaErrorMisalignedAddress : cudaErrorIllegalAddress, what, line);
}

}  // namespace

std::string short_name(const Kernel& kernel) {
  constexpr size_t kLimit = 160;
  const std::string name = demangle(kernel.name);
  return name.size() > kLimit ? name.substr(0, kLimit) + "..." : name;
}

void fail_thread(cudaError_t code, const std::string& what, u32 line) {
  const Kernel& kernel = *running_launch().kernel;
  const u32 *block = running_grid().ctaid, *thread = running_thread().tid;
  set_sticky_error(
      code, format("kernel %s, block (%u,%u,%u), thread (%u,%u,%u): %s%s",
                   short_name(kernel).c_str(), block[0], block[1], block[2], thread[0], thread[1],
                   thread[2], what.c_str(), line ? quote_instruction(kernel, line).c_str() : ""));
}

void report_fault(Event event, u64 address, u32 bytes, u32 line) {
  switch (event) {
    case kTrap: fail_thread(cudaErrorLaunchFailure, "trap", line); break;
    case kBadJump:
      fail_thread(cudaErrorInvalidPc, format("call or branch to %#llx", address), line);
      break;
    case kStackOverflow: fail_thread(cudaErrorIllegalAddress, "stack overflow", line); break;
    default: fail_access(event, address, bytes, line);
  }
  abandon_kernel();
}

}  // namespace cudasim
