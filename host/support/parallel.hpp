// A parallel loop that passes on the first exception.
#pragma once

#include <algorithm>
#include <cstdint>
#include <functional>

namespace manywalk {

/// The caller works too, and other threads join it if they wake in time. So on a busy machine it
/// waits only for what another has begun, where OpenMP would wait for each to be scheduled.
void share_ranges(std::int64_t count, int threads,
                  const std::function<void(std::int64_t first, std::int64_t end)>& body);

/// Calls body(i) for i in 0 .. count - 1, in no particular order.
template <class Body>
void parallel_for(std::int64_t count, int threads, const Body& body) {
  const auto on_range = [&body](std::int64_t first, std::int64_t end) {
    for (std::int64_t i = first; i < end; ++i) body(i);
  };
  threads <= 1 || count <= 1 ? on_range(0, count) : share_ranges(count, threads, on_range);
}

}  // namespace manywalk
