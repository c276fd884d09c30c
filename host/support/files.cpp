#include "host/support/files.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cstdio>
#include <cstring>
#include <memory>
#include <random>
#include <utility>

#include "host/support/large_vector.hpp"
#include "host/support/machine.hpp"
#include "host/support/text.hpp"
#include "manywalk/errors.hpp"

namespace manywalk {
namespace {

namespace fs = std::filesystem;

constexpr std::size_t kBufferBytes = 1 << 20;

bool is_special(const std::string& path) {
  struct stat status {};
  return path == "-" || (stat(path.c_str(), &status) == 0 && !S_ISREG(status.st_mode));
}

}  // namespace

std::string read_input_file(const std::string& path, std::size_t most_bytes) {
  const auto unreadable = [&path] {
    return InputError(fmt::format("{}: cannot read it: {}", printable(path), std::strerror(errno)));
  };
  const auto too_large = [&] {
    return InputError(fmt::format("{}: the file is over the limit of {}", printable(path),
                                  show_bytes(static_cast<double>(most_bytes))));
  };
  const std::unique_ptr<FILE, int (*)(FILE*)> file(std::fopen(path.c_str(), "rb"), std::fclose);
  struct stat status {};
  if (!file || fstat(fileno(file.get()), &status) != 0) throw unreadable();
  const auto stated = static_cast<std::size_t>(S_ISREG(status.st_mode) ? status.st_size : 0);
  if (stated > most_bytes) throw too_large();
  std::string bytes;
  reserve_large(bytes, stated + 1);
  bytes.resize(stated + 1);
  std::size_t size = 0;
  while ((size += std::fread(bytes.data() + size, 1, bytes.size() - size, file.get())) ==
         bytes.size()) {
    if (size > most_bytes) throw too_large();
    bytes.resize(std::min(2 * size + 4096, most_bytes + 1));
  }
  if (std::ferror(file.get()) != 0) throw unreadable();
  bytes.resize(size);
  return bytes;
}

bool is_stream(const std::string& path) {
  std::error_code ignored;
  return path == "-" || fs::is_other(path, ignored);
}

void check_writable(const std::string& path) {
  if (path == "-") return;
  std::error_code ignored;
  if (path.empty()) throw InputError("an output file needs a name");
  if (fs::is_directory(path, ignored)) {
    throw InputError(fmt::format("cannot write {}: it is a folder", printable(path)));
  }
  if (access(path.c_str(), W_OK) != 0 && errno != ENOENT) {
    throw InputError(fmt::format("cannot write {}: {}", printable(path), std::strerror(errno)));
  }
  if (is_special(path)) return;
  try {
    const AtomicFile trial(path);
  } catch (const RunError& error) {
    throw InputError(error.what());
  }
}

AtomicFile::AtomicFile(std::string path) : path_(std::move(path)), destination_(path_) {
  if (is_special(path_)) {
    descriptor_ = path_ == "-" ? fcntl(STDOUT_FILENO, F_DUPFD_CLOEXEC, 0)
                               : open(path_.c_str(), O_WRONLY | O_CLOEXEC);
  } else {
    std::error_code error;
    const fs::path target = fs::canonical(path_, error);  // write through a link, not over it
    if (!error) destination_ = target;
    const std::string name = fmt::format(".manywalk-{:08x}.part", std::random_device{}());
    temporary_ = fs::path(destination_).parent_path() / name;
    descriptor_ = open(temporary_.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
    struct stat earlier {};
    if (descriptor_ >= 0 && stat(destination_.c_str(), &earlier) == 0) {
      fchmod(descriptor_, earlier.st_mode & 0777U);
    }
  }
  if (descriptor_ < 0) fail();
}

AtomicFile::~AtomicFile() {
  if (descriptor_ >= 0) close(descriptor_);
  if (!temporary_.empty()) unlink(temporary_.c_str());
}

void AtomicFile::write(std::string_view bytes) {
  buffer_ += bytes;
  if (buffer_.size() >= kBufferBytes) drain();
}

void AtomicFile::rest() {
  drain();
  buffer_.shrink_to_fit();
  if (!temporary_.empty() && descriptor_ >= 0 && close(std::exchange(descriptor_, -1)) != 0) fail();
}

void AtomicFile::drain() {
  if (descriptor_ < 0 && !buffer_.empty())
    descriptor_ = open(temporary_.c_str(), O_WRONLY | O_APPEND | O_CLOEXEC);
  for (std::string_view left = buffer_; !left.empty();) {
    const ssize_t written = ::write(descriptor_, left.data(), left.size());
    if (written < 0 && errno != EINTR) fail();
    if (written > 0) left.remove_prefix(written);
  }
  buffer_.clear();
}

void AtomicFile::commit() {
  rest();
  if (!temporary_.empty() && std::rename(temporary_.c_str(), destination_.c_str()) != 0) fail();
  temporary_.clear();
}

void AtomicFile::fail() const {
  throw RunError(fmt::format("cannot write {}: {}", printable(path_), std::strerror(errno)));
}

TemporaryFolder::TemporaryFolder(const fs::path& parent) {
  std::string pattern = parent / "manywalk-XXXXXX";
  if (mkdtemp(pattern.data()) == nullptr) {
    throw RunError(fmt::format("cannot make a folder in {}: {}; set TMPDIR to a writable folder",
                               printable(parent.string()), std::strerror(errno)));
  }
  path_ = pattern;
}

TemporaryFolder::~TemporaryFolder() {
  std::error_code ignored;
  fs::remove_all(path_, ignored);
}

void write_file(const std::string& path, std::string_view bytes) {
  AtomicFile file(path);
  file.write(bytes);
  file.commit();
}

fs::path system_temporary_folder() { return environment("TMPDIR").value_or("/tmp"); }

}  // namespace manywalk
