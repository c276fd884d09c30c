// printf, assert, malloc and free, as device code calls them.
#include <cstdio>
#include <cstring>

#include "executor.h"

namespace cudasim {
namespace {

template <class T>
T read_device(u64 address) {
  const Slot& slot = running_grid().slots[slot_index(address)];
  if (address + sizeof(T) - 1 - slot.base >= slot.readable)
    report_fault(kLoad, address, sizeof(T), 0);
  return *(const T*)(address + slot.to_host);
}

std::string read_device_string(u64 address) {
  if (!address) return "(null)";
  std::string text;
  while (const char c = read_device<char>(address++)) text += c;
  return text;
}

// The values lie one after another, each at its natural alignment.
template <class T>
T next_value(u64& cursor) {
  cursor = (cursor + sizeof(T) - 1) / sizeof(T) * sizeof(T) + sizeof(T);
  return read_device<T>(cursor - sizeof(T));
}

// `spec` is one conversion, such as %08.3f.
std::string format_value(std::string spec, u64& cursor) {
  for (size_t star; (star = spec.find('*')) != std::string::npos;)
    spec.replace(star, 1, std::to_string(next_value<s32>(cursor)));
  if (spec.back() == 's')
    return format(spec.c_str(), read_device_string(next_value<u64>(cursor)).c_str());
  if (strchr("aAeEfFgG", spec.back())) return format(spec.c_str(), next_value<f64>(cursor));
  if (spec.find_first_of("lzp") != std::string::npos)
    return format(spec.c_str(), next_value<u64>(cursor));
  return format(spec.c_str(), next_value<u32>(cursor));
}

}  // namespace

void call_vprintf(u8** args) {
  const std::string pattern = read_device_string(*(u64*)args[1]);
  u64 cursor = *(u64*)args[2];
  std::string text;
  s32 converted = 0;
  for (size_t at = 0; at < pattern.size(); ++at) {
    const size_t end = pattern[at] == '%' ? pattern.find_first_not_of("-+ #0123456789.*hlz", at + 1)
                                          : pattern.npos;
    if (end == pattern.npos || !strchr("%cdiouxXpaAeEfFgGs", pattern[end])) {
      text += pattern[at];
      continue;
    }
    text += pattern[end] == '%' ? "%" : format_value(pattern.substr(at, end + 1 - at), cursor);
    converted += pattern[end] != '%';
    at = end;
  }
  fwrite(text.data(), 1, text.size(), stdout);
  if (args[0]) *(s32*)args[0] = converted;
}

void call_assertfail(u8** args) {
  fail_thread(cudaErrorAssert,
              format("%s:%u: assertion `%s` failed", read_device_string(*(u64*)args[2]).c_str(),
                     *(u32*)args[3], read_device_string(*(u64*)args[1]).c_str()));
  abandon_kernel();
}

void call_malloc(u8** args) {
  const u64 size = *(u64*)args[1];
  u64& result = *(u64*)args[0] = 0;
  try {
    if (size)
      result = global<Memory>().allocate(Kind::kDevice, running_launch().device, size).address;
  } catch (const Error&) {  // out of memory: the result stays null
  }
}

void call_free(u8** args) {
  const u64 address = *(u64*)args[1];
  const Allocation* a = global<Memory>().containing(address);
  if (address && (!a || a->address != address || !a->variable.empty())) {
    fail_thread(cudaErrorIllegalAddress,
                "free() of " + global<Memory>().describe(address, running_launch().device));
    abandon_kernel();
  }
  global<Memory>().release(address);
}

}  // namespace cudasim
