#include "cache.h"

#include <signal.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <cerrno>
#include <cstdio>
#include <cstring>
#include <vector>

#include "stats.h"

namespace cudasim {

std::string cache_stem(const char* subfolder, std::string_view content) {
  u128 hash = (u128)0x6c62272e07bb0142 << 64 | 0x62b821756295c58d;  // FNV-1a, 128 bits
  for (const char c : content) hash = (hash ^ (u8)c) * ((u128)1 << 88 | 0x13b);
  return format("%s/%s/%016llx%016llx", kCacheFolder, subfolder, (u64)(hash >> 64), (u64)hash);
}

std::optional<std::string> read_file(const std::string& path) {
  FILE* file = fopen(path.c_str(), "rbe");
  if (!file) return {};
  std::string content;
  char buffer[4096];
  while (const size_t count = fread(buffer, 1, sizeof buffer, file)) content.append(buffer, count);
  fclose(file);
  return content;
}

void write_file(const std::string& path, std::string_view content) {
  const std::string temporary = format("%s.%d", path.c_str(), gettid());
  FILE* file = fopen(temporary.c_str(), "wbe");
  if (!file || fwrite(content.data(), 1, content.size(), file) != content.size() || fclose(file) ||
      rename(temporary.c_str(), path.c_str()))
    stop(format("cannot write %s: %s", path.c_str(), strerror(errno)));
}

bool file_exists(const std::string& path) { return access(path.c_str(), F_OK) == 0; }

void translate(const char* command, const std::string& stem, const char* product) {
  if (file_exists(stem + product)) return;
  const double start = seconds_now();
  const std::string script = format("%s/translator/main.py", kCacheFolder), input = stem + ".ptx";
  const char* arguments[] = {kPython, "-E", "-S", script.c_str(), command, input.c_str(), nullptr};
  std::vector<const char*> environment;
  for (char** entry = environ; entry && *entry; ++entry)
    if (strncmp(*entry, "LD_PRELOAD=", 11) != 0) environment.push_back(*entry);
  environment.push_back(nullptr);

  // Ctrl-C is for the program, which may handle it and go on.
  sigset_t blocked;
  sigemptyset(&blocked);
  sigaddset(&blocked, SIGINT);
  posix_spawnattr_t options;
  posix_spawnattr_init(&options);
  posix_spawnattr_setsigmask(&options, &blocked);
  posix_spawnattr_setflags(&options, POSIX_SPAWN_SETSIGMASK);
  pid_t child;
  const int error = posix_spawn(&child, kPython, nullptr, &options, (char**)arguments,
                                (char**)environment.data());
  posix_spawnattr_destroy(&options);
  if (error) stop(format("cannot start %s: %s", kPython, strerror(error)));
  int status = 0;
  while (waitpid(child, &status, 0) < 0 && errno == EINTR) continue;
  global<Stats>().translation_seconds += seconds_now() - start;

  constexpr int kInvalidPtx = 3;
  require(!WIFEXITED(status) || WEXITSTATUS(status) != kInvalidPtx, cudaErrorInvalidPtx);
  if (!file_exists(stem + product)) stop("stopped: cannot translate " + input);
}

}  // namespace cudasim
