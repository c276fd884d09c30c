#include "stats.h"

#include <cxxabi.h>
#include <unistd.h>

#include <chrono>
#include <cstdio>
#include <cstdlib>

#include "memory.h"
#include "stream.h"

namespace cudasim {
namespace {

// The library is loaded into every child process; only one that used CUDA may write the file.
pid_t stats_owner = 0;

void write_stats(const Stats& stats, FILE* file) {
  fprintf(
      file,
      "{\n  \"launch_calls\": %llu,\n  \"allocations\": %llu,\n  \"live_allocations\": %llu,\n"
      "  \"peak_device_bytes\": %llu,\n  \"bytes_to_device\": %llu,\n  \"bytes_to_host\": %llu,\n"
      "  \"translation_ms\": %.0f,\n  \"kernels\": {",
      stats.launch_calls, stats.allocations, global<Memory>().live_allocations(),
      stats.peak_device_bytes, stats.bytes_to_device, stats.bytes_to_host,
      stats.translation_seconds * 1e3);
  const char* separator = "";
  for (const auto& [name, k] : stats.kernels) {
    fprintf(
        file,
        "%s\n    \"%s\": {\n      \"name\": \"%s\",\n      \"launches\": %llu, \"threads\": %llu, "
        "\"instructions\": %llu, \"global_bytes_loaded\": %llu, \"global_bytes_stored\": %llu, "
        "\"longest_thread\": %llu, \"longest_launch\": %llu, \"registers\": %d, \"cpu_ms\": %.0f\n "
        "   }",
        separator, name.c_str(), demangle(name).c_str(), k.launches, k.threads, k.instructions,
        k.counters.global_loaded, k.counters.global_stored, k.longest_thread, k.longest_launch,
        k.registers, k.seconds * 1e3);
    separator = ",";
  }
  fprintf(file, "\n  }\n}\n");
}

[[gnu::destructor]] void write_stats_at_exit() {
  if (stats_owner != getpid() || settings().stats_file.empty()) return;
  const Lock lock(api_mutex());
  run_all_work();
  std::string path = settings().stats_file;
  if (const size_t at = path.find("%p"); at != std::string::npos)
    path.replace(at, 2, std::to_string(stats_owner));
  FILE* file = fopen(path.c_str(), "w");
  if (file) write_stats(global<Stats>(), file);
  if (!file || fclose(file)) stop("cannot write CUDASIM_STATS file " + path);
}

}  // namespace

Stats::Stats() { stats_owner = getpid(); }

double seconds_now() {
  return std::chrono::duration<double>(std::chrono::steady_clock::now().time_since_epoch()).count();
}

std::string demangle(const std::string& name) {
  char* text = name.rfind("_Z", 0) == 0
                   ? abi::__cxa_demangle(name.c_str(), nullptr, nullptr, nullptr)
                   : nullptr;
  std::string result = text ? text : name;
  free(text);
  return result;
}

}  // namespace cudasim
