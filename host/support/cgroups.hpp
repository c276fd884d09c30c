// The limits that a container or a batch system has put on this process.
#pragma once

#include <filesystem>

#include "host/support/numbers.hpp"

namespace manywalk {

struct CgroupLimits {
  double cores = kInfinity;
  double free_bytes = kInfinity;  // counting cached files as free
};

/// The tightest of the process's own groups and of all above them, in either version of cgroups.
/// /proc and /sys are under `root`.
[[nodiscard]] CgroupLimits read_cgroup_limits(const std::filesystem::path& root = "/");

}  // namespace manywalk
