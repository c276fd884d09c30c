// A file with no name, for what is too large to hold in memory.
#pragma once

#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <span>

namespace manywalk {

class ScratchFile {
 public:
  /// It is made in `folder` at the first write. `contents` are for messages.
  ScratchFile(std::filesystem::path folder, const char* contents)
      : folder_(std::move(folder)), contents_(contents) {}
  ScratchFile(const ScratchFile&) = delete;
  ScratchFile& operator=(const ScratchFile&) = delete;
  ~ScratchFile();

  [[nodiscard]] std::int64_t size() const { return size_; }
  void append(std::span<const std::byte> bytes);
  void read(std::span<std::byte> bytes, std::int64_t position) const;

 private:
  [[noreturn]] void fail() const;

  std::filesystem::path folder_;
  const char* contents_;
  std::int64_t size_ = 0;
  int descriptor_ = -1;
};

}  // namespace manywalk
