#include "host/backends/cache.hpp"

#include <fmt/format.h>
#include <sys/stat.h>
#include <unistd.h>
#include <xxhash.h>

#include <cstring>

#include <fcntl.h>
#include <algorithm>
#include <array>
#include <random>
#include "host/support/machine.hpp"
#include "host/support/text.hpp"
#include "manywalk/errors.hpp"

namespace manywalk::backends {
namespace {

namespace fs = std::filesystem;

constexpr std::size_t kDigestLength = 32;
constexpr std::size_t kMostEntryBytes = std::size_t{1} << 30;

constexpr std::uintmax_t kMostCacheBytes = 256 << 20;
constexpr std::time_t kSecondsUntilAbandoned = 86'400;

std::string digest(std::string_view bytes) {
  const XXH128_hash_t hash = XXH3_128bits(bytes.data(), bytes.size());
  return fmt::format("{:016x}{:016x}", hash.high64, hash.low64);
}

fs::path cache_folder() {
  if (const auto home = environment("XDG_CACHE_HOME")) return fs::absolute(*home) / "manywalk";
  if (const auto home = environment("HOME")) return fs::absolute(*home) / ".cache" / "manywalk";
  return {};
}

/// Why the folder cannot be used, if it cannot. What it holds gets run, so others must not write
/// there.
std::optional<std::string> prepare(const fs::path& folder) {
  if (folder.empty()) return "neither XDG_CACHE_HOME nor HOME is set";
  std::error_code ignored;
  fs::create_directories(folder.parent_path(), ignored);
  struct stat status {};
  if ((mkdir(folder.c_str(), S_IRWXU) != 0 && errno != EEXIST) ||
      stat(folder.c_str(), &status) != 0) {
    return fmt::format("{}: {}", printable(folder.string()), std::strerror(errno));
  }
  if (!S_ISDIR(status.st_mode) || status.st_uid != geteuid() ||
      (status.st_mode & (S_IWGRP | S_IWOTH)) != 0) {
    return printable(folder.string()) + " is not a folder that only you can write to";
  }
  return std::nullopt;
}

void prune(const fs::path& folder) {
  struct Entry {
    std::time_t used;
    std::uintmax_t bytes;
    fs::path path;
  };
  std::vector<Entry> entries;
  std::error_code error;
  for (fs::directory_iterator at(folder, error); !error && at != fs::directory_iterator();
       at.increment(error)) {
    struct stat status {};
    if (lstat(at->path().c_str(), &status) != 0 || !S_ISREG(status.st_mode)) continue;
    const std::string name = at->path().filename();
    if (name.find_first_not_of("0123456789abcdef") == kDigestLength) {
      entries.push_back({status.st_atime, static_cast<std::uintmax_t>(status.st_size), at->path()});
    } else if (name.starts_with(".manywalk-") &&
               std::time(nullptr) - status.st_mtime > kSecondsUntilAbandoned) {
      unlink(at->path().c_str());
    }
  }
  std::ranges::sort(entries, std::greater<>(), &Entry::used);
  std::uintmax_t total = 0;
  for (const Entry& entry : entries) {
    if ((total += entry.bytes) > kMostCacheBytes) unlink(entry.path.c_str());
  }
}

}  // namespace

CacheEntry::CacheEntry(std::string_view identity, std::string_view extension,
                       std::vector<std::string>& warnings)
    : warnings_(warnings), name_(digest(identity) + std::string(extension)) {
  const fs::path folder = cache_folder();
  path_ = folder / name_;
  if (const auto fault = prepare(folder)) give_up(*fault);
}

void CacheEntry::give_up(const std::string& reason) {
  warnings_.push_back(fmt::format(
      "the cache cannot be used ({}), so every run compiles afresh; set XDG_CACHE_HOME to a "
      "writable folder",
      reason));
  stand_in_ = std::make_unique<TemporaryFolder>(system_temporary_folder());
  path_ = stand_in_->path() / name_;
}

std::optional<std::string> CacheEntry::load() const {
  std::string bytes;
  try {
    bytes = read_input_file(path_, kMostEntryBytes);
  } catch (const InputError&) {
    return std::nullopt;
  }
  if (bytes.size() < kDigestLength) return std::nullopt;
  const std::string recorded = bytes.substr(bytes.size() - kDigestLength);
  bytes.resize(bytes.size() - kDigestLength);
  if (recorded != digest(bytes)) return std::nullopt;
  // Many file systems do not record reading by themselves.
  const std::array<timespec, 2> times{{{0, UTIME_NOW}, {0, UTIME_OMIT}}};
  utimensat(AT_FDCWD, path_.c_str(), times.data(), 0);
  return bytes;
}

fs::path CacheEntry::private_path() const {
  std::random_device random;
  return path_.parent_path() / fmt::format(".manywalk-{:08x}{:08x}.so", random(), random());
}

void CacheEntry::store(std::string_view contents) {
  try {
    AtomicFile file(path_);
    file.write(contents);
    file.write(digest(contents));
    file.commit();
    prune(path_.parent_path());
  } catch (const RunError& error) {
    if (stand_in_) throw;
    give_up(error.what());
    store(contents);
  }
}

}  // namespace manywalk::backends
