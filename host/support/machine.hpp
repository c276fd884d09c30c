// What this process may use of the machine, and its clock.
#pragma once

#include <chrono>
#include <optional>
#include <string>

namespace manywalk {

/// An environment variable, if it is set and not empty.
[[nodiscard]] std::optional<std::string> environment(const char* name);

[[nodiscard]] int available_cores();

/// For a process that shares its cores with other ranks of a job.
void limit_cores(int cores);

/// Bytes that can still be allocated: free memory, within any container or address-space limit.
/// The figure may be a tenth of a second old.
[[nodiscard]] double available_memory();

/// The first line of /proc/cpuinfo with this key, without the key.
[[nodiscard]] std::string cpu_information(const std::string& key);

class Stopwatch {
 public:
  [[nodiscard]] double seconds() const {
    return std::chrono::duration<double>(Clock::now() - start_).count();
  }

  /// The seconds so far; the watch then starts again.
  double lap() {
    const double elapsed = seconds();
    start_ = Clock::now();
    return elapsed;
  }

 private:
  using Clock = std::chrono::steady_clock;
  Clock::time_point start_ = Clock::now();
};

}  // namespace manywalk
