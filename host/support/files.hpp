// Reading whole files, and writing files that appear whole or not at all.
#pragma once

#include <cstddef>
#include <filesystem>
#include <string>
#include <string_view>

namespace manywalk {

/// Throws InputError if the file cannot be read or has more than `most_bytes`. Pipes work too.
[[nodiscard]] std::string read_input_file(const std::string& path, std::size_t most_bytes);

/// Whether the path is a pipe, a device, or "-", which stands for standard output.
[[nodiscard]] bool is_stream(const std::string& path);

/// Throws InputError unless an AtomicFile could be made at `path`.
void check_writable(const std::string& path);

/// Written under a temporary name beside its destination, and renamed by `commit`. A destination
/// that is no regular file, such as a pipe, is written directly.
class AtomicFile {
 public:
  explicit AtomicFile(std::string path);
  AtomicFile(const AtomicFile&) = delete;
  AtomicFile& operator=(const AtomicFile&) = delete;
  ~AtomicFile();

  void write(std::string_view bytes);

  /// Flushes and closes it until the next write, so that thousands can await their commit.
  void rest();
  void commit();

  /// For a library that opens the file itself.
  [[nodiscard]] const std::string& temporary_path() const { return temporary_; }

 private:
  void drain();
  [[noreturn]] void fail() const;

  std::string path_;
  std::string destination_;
  std::string temporary_;
  std::string buffer_;
  int descriptor_ = -1;
};

void write_file(const std::string& path, std::string_view bytes);

/// A private folder that is removed with all that it holds.
class TemporaryFolder {
 public:
  explicit TemporaryFolder(const std::filesystem::path& parent);
  TemporaryFolder(const TemporaryFolder&) = delete;
  TemporaryFolder& operator=(const TemporaryFolder&) = delete;
  ~TemporaryFolder();

  [[nodiscard]] const std::filesystem::path& path() const { return path_; }

 private:
  std::filesystem::path path_;
};

/// TMPDIR, or /tmp.
[[nodiscard]] std::filesystem::path system_temporary_folder();

}  // namespace manywalk
