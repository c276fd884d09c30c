// Finds the members of a zip archive that is in memory.
#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <string_view>
#include <vector>

#include "host/data/files/compression.hpp"

namespace manywalk::data {

[[nodiscard]] inline bool is_zip(std::string_view bytes) { return bytes.starts_with("PK\x03\x04"); }

class ZipArchive {
 public:
  /// `bytes` must outlive it. `most_bytes` is for all that is read from it.
  ZipArchive(std::string name, std::string_view bytes, std::size_t most_bytes = kMostUnpackedBytes);

  [[nodiscard]] const std::string& name() const { return name_; }
  [[nodiscard]] std::vector<std::string> members() const;
  [[nodiscard]] bool has(const std::string& member) const { return entries_.contains(member); }
  [[nodiscard]] std::string read(const std::string& member);

 private:
  struct Entry {
    std::uint64_t flags;
    std::uint64_t method;
    std::uint64_t checksum;
    std::uint64_t packed_size;
    std::uint64_t size;
    std::uint64_t header;
  };

  [[nodiscard]] std::string_view slice(std::uint64_t at, std::uint64_t size) const;
  [[nodiscard]] std::uint64_t number(std::uint64_t at, std::uint64_t size) const;
  [[nodiscard]] std::uint64_t add_entry(std::uint64_t at);
  [[noreturn]] void refuse_damage() const;

  std::string name_;
  std::string_view bytes_;
  std::size_t most_bytes_;
  std::size_t bytes_read_ = 0;
  std::map<std::string, Entry> entries_;
};

}  // namespace manywalk::data
