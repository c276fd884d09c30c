// Compiled kernels, kept under XDG_CACHE_HOME in a folder that is private to the user.
#pragma once

#include <filesystem>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "host/support/files.hpp"

namespace manywalk::backends {

/// One entry. If the cache cannot be used, it warns and stands in a temporary folder.
class CacheEntry {
 public:
  /// `identity` is all that the contents depend on.
  CacheEntry(std::string_view identity, std::string_view extension,
             std::vector<std::string>& warnings);

  /// The contents, if they are there and intact.
  [[nodiscard]] std::optional<std::string> load() const;

  /// Appends a checksum, and drops the entries that were used longest ago if the cache is too
  /// large.
  void store(std::string_view contents);

  /// A name beside the entry that no other process uses.
  [[nodiscard]] std::filesystem::path private_path() const;

 private:
  void give_up(const std::string& reason);

  std::vector<std::string>& warnings_;
  std::string name_;
  std::filesystem::path path_;
  std::unique_ptr<TemporaryFolder> stand_in_;
};

}  // namespace manywalk::backends
