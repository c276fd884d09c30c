#include "host/support/machine.hpp"

#include <sched.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <cstdlib>
#include <fstream>
#include <thread>

#include <cmath>
#include "host/support/cgroups.hpp"
#include "host/support/text.hpp"

namespace manywalk {
namespace {

int core_limit = 0;  // none

std::string value_in(const char* path, const std::string& key) {
  std::ifstream file(path);
  for (std::string line; std::getline(file, line);) {
    if (line.starts_with(key)) return std::string(trim(line.substr(line.find(':') + 1)));
  }
  return "";
}

double bytes_in(const char* path, const std::string& key) {
  return 1024 * std::strtod(value_in(path, key).c_str(), nullptr);
}

double measure_memory() {
  double bytes = bytes_in("/proc/meminfo", "MemAvailable");
  if (bytes <= 0) {
    bytes = static_cast<double>(sysconf(_SC_PHYS_PAGES)) * static_cast<double>(getpagesize());
  }
  bytes = std::min(bytes, read_cgroup_limits().free_bytes);
  rlimit limit{};
  if (getrlimit(RLIMIT_AS, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY) {
    const double used = bytes_in("/proc/self/status", "VmSize");
    bytes = std::min(bytes, static_cast<double>(limit.rlim_cur) - used);
  }
  return bytes;
}

}  // namespace

std::optional<std::string> environment(const char* name) {
  const char* value = std::getenv(name);
  if (value == nullptr || *value == '\0') return std::nullopt;
  return value;
}

void limit_cores(int cores) { core_limit = cores; }

int available_cores() {
  if (core_limit > 0) return core_limit;
  cpu_set_t allowed;
  const double cores = sched_getaffinity(0, sizeof(allowed), &allowed) == 0
                           ? CPU_COUNT(&allowed)
                           : std::thread::hardware_concurrency();
  static const double quota = std::ceil(read_cgroup_limits().cores);
  return std::max(1, static_cast<int>(std::min(cores, quota)));
}

// Thousands of small groups would each read four files to ask.
double available_memory() {
  thread_local Stopwatch age;
  thread_local double bytes = measure_memory();
  if (age.seconds() > 0.1) {
    bytes = measure_memory();
    age.lap();
  }
  return bytes;
}

std::string cpu_information(const std::string& key) { return value_in("/proc/cpuinfo", key); }

}  // namespace manywalk
