// Vectors of many megabytes, whose first touch would otherwise cost a fault for every small page.
#pragma once

#include <sys/mman.h>

#include <cstdint>
#include <vector>

namespace manywalk {

inline constexpr std::size_t kHugePageBytes = std::size_t{1} << 21U;

template <class Container>
void reserve_large(Container& values, std::size_t count) {
  values.reserve(count);
  const std::size_t size = count * sizeof(values[0]);
  if (size < 2 * kHugePageBytes) return;
  auto* const bytes = reinterpret_cast<char*>(values.data());
  const std::size_t skipped = -reinterpret_cast<std::uintptr_t>(bytes) % 4096;
  madvise(bytes + skipped, size - skipped, MADV_HUGEPAGE);
}

template <class T>
[[nodiscard]] std::vector<T> large_vector(std::size_t count) {
  std::vector<T> values;
  reserve_large(values, count);
  values.resize(count);
  return values;
}

}  // namespace manywalk
