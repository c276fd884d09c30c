// A parallel loop that passes on the first exception.
#pragma once

#include <algorithm>
#include <cstdint>
#include <exception>

namespace manywalk {

/// Calls body(i) for i in 0 .. count - 1, in no particular order.
template <class Body>
void parallel_for(std::int64_t count, int threads, const Body& body) {
  if (threads <= 1 || count <= 1) {
    for (std::int64_t i = 0; i < count; ++i) body(i);
    return;
  }
  std::exception_ptr failure;
  const int team = static_cast<int>(std::min<std::int64_t>(threads, count));
  const std::int64_t chunk = std::max<std::int64_t>(1, count / (std::int64_t{64} * team));
#pragma omp parallel for schedule(dynamic, chunk) num_threads(team)
  for (std::int64_t i = 0; i < count; ++i) {
    try {
      body(i);
    } catch (...) {
#pragma omp critical(manywalk_failure)
      if (!failure) failure = std::current_exception();
    }
  }
  if (failure) std::rethrow_exception(failure);
}

}  // namespace manywalk
