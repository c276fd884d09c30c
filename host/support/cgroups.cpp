#include "host/support/cgroups.hpp"

#include <algorithm>
#include <fstream>

#include "host/support/text.hpp"

namespace manywalk {
namespace {

namespace fs = std::filesystem;

/// Zero if the file is missing, or says "max".
double first_number_in(const fs::path& file) {
  double number = 0;
  std::ifstream(file) >> number;
  return number;
}

void tighten_cores(const fs::path& group, CgroupLimits& limits) {
  double quota = 0;
  double period = 0;
  if (!(std::ifstream(group / "cpu.max") >> quota >> period)) {
    quota = first_number_in(group / "cpu.cfs_quota_us");
    if (quota > 0) period = first_number_in(group / "cpu.cfs_period_us");
  }
  if (quota > 0 && period > 0) limits.cores = std::min(limits.cores, quota / period);
}

void tighten_memory(const fs::path& group, CgroupLimits& limits) {
  constexpr double kUnlimited = 1e18;  // the first version writes nearly 2^63
  const double most = std::max(first_number_in(group / "memory.max"),
                               first_number_in(group / "memory.limit_in_bytes"));
  if (most <= 0 || most > kUnlimited) return;
  double used = 0;
  std::ifstream statistics(group / "memory.stat");
  std::string key;
  for (double bytes = 0; statistics >> key >> bytes;) {
    if (key == "anon" || key == "total_rss") used = bytes;
  }
  limits.free_bytes = std::min(limits.free_bytes, std::max(0.0, most - used));
}

}  // namespace

CgroupLimits read_cgroup_limits(const fs::path& root) {
  CgroupLimits limits;
  std::ifstream memberships(root / "proc/self/cgroup");
  // Each line is NUMBER:CONTROLLERS:PATH, with no controllers in the second version.
  for (std::string line; std::getline(memberships, line);) {
    const std::size_t first = line.find(':') + 1;
    const std::size_t last = line.find(':', first);
    if (last == std::string::npos) continue;
    const std::string controllers = line.substr(first, last - first);
    const auto has = [&controllers](const char* name) {
      return controllers.empty() || std::ranges::count(split_list(controllers, ','), name) > 0;
    };
    // A container sees its own group at the top, whatever the path says.
    for (fs::path path = fs::path(line.substr(last + 1)).relative_path();;
         path = path.parent_path()) {
      const fs::path group = root / "sys/fs/cgroup" / controllers / path;
      if (has("cpu")) tighten_cores(group, limits);
      if (has("memory")) tighten_memory(group, limits);
      if (path.empty()) break;
    }
  }
  return limits;
}

}  // namespace manywalk
