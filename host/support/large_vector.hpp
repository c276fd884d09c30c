// Vectors of many megabytes, whose first touch would otherwise cost a fault for every small page.
#pragma once

#include <sys/mman.h>

#include <cstdint>
#include <vector>

namespace manywalk {

inline constexpr std::size_t kHugePageBytes = std::size_t{1} << 21U;

template <class T>
[[nodiscard]] std::vector<T> large_vector(std::size_t count) {
  std::vector<T> values;
  values.reserve(count);
  if (count * sizeof(T) >= 2 * kHugePageBytes) {
    auto* const bytes = reinterpret_cast<char*>(values.data());
    const std::size_t skipped = -reinterpret_cast<std::uintptr_t>(bytes) % 4096;
    madvise(bytes + skipped, count * sizeof(T) - skipped, MADV_HUGEPAGE);
  }
  values.resize(count);
  return values;
}

}  // namespace manywalk
