#include "fiber.h"

#include <sys/mman.h>

#include "common.h"
#include "device.h"

asm(R"(
  .pushsection .text
  .globl switch_fiber
  .hidden switch_fiber
  .type switch_fiber, @function
switch_fiber:
  push %rbp; push %rbx; push %r12; push %r13; push %r14; push %r15
  mov %rsp, (%rdi)
  mov %rsi, %rsp
  pop %r15; pop %r14; pop %r13; pop %r12; pop %rbx; pop %rbp
  ret
  .size switch_fiber, . - switch_fiber
  .popsection
)");

namespace cudasim {

void* make_fiber(unsigned index, void (*entry)()) {
  constexpr size_t kStackBytes = 1 << 20, kGuardBytes = 1 << 16, kSavedRegisters = 6;
  static u8* stacks[kMaxBlockThreads];
  u8*& stack = stacks[index];
  if (!stack) {
    stack = (u8*)mmap(nullptr, kStackBytes, PROT_READ | PROT_WRITE,
                      MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE | MAP_STACK, -1, 0);
    if (stack == MAP_FAILED || mprotect(stack, kGuardBytes, PROT_NONE))
      stop("cannot allocate a stack");
  }
  // Staggered, so that the tops of the stacks do not all compete for the same cache sets.
  void** top = (void**)(stack + kStackBytes - index % 128 * 448);
  *--top = nullptr;  // where a return address would be
  *--top = (void*)entry;
  return top - kSavedRegisters;
}

}  // namespace cudasim
