// Many groups on the GPUs at once. Each group's sampler runs on a host thread of its own, and its
// launch waits for the others', so that one real launch serves them all.
#pragma once

#include "host/backends/hardware.hpp"
#include "host/backends/tiled.hpp"

namespace manywalk::backends {

/// One tiling for each thread, at most `most`. A thread must destroy its own when it has no more
/// work, or the others wait for it.
[[nodiscard]] std::vector<Tiling> share_gpus(const plan::Plan& plan, const Hardware& hardware,
                                             std::int64_t most, std::vector<std::string>& warnings);

}  // namespace manywalk::backends
