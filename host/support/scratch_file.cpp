#include "host/support/scratch_file.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <unistd.h>

#include <cstring>

#include "host/support/text.hpp"
#include "manywalk/errors.hpp"

namespace manywalk {

ScratchFile::~ScratchFile() {
  if (descriptor_ >= 0) close(descriptor_);
}

void ScratchFile::append(std::span<const std::byte> bytes) {
  if (descriptor_ < 0) {
    std::string pattern = folder_ / ".manywalk-XXXXXX";
    descriptor_ = mkostemp(pattern.data(), O_CLOEXEC);
    if (descriptor_ < 0) fail();
    unlink(pattern.c_str());
  }
  while (!bytes.empty()) {
    const ssize_t moved = pwrite(descriptor_, bytes.data(), bytes.size(), size_);
    if (moved < 0 && errno == EINTR) continue;
    if (moved <= 0) fail();
    size_ += moved;
    bytes = bytes.subspan(moved);
  }
}

void ScratchFile::read(std::span<std::byte> bytes, std::int64_t position) const {
  while (!bytes.empty()) {
    const ssize_t moved = pread(descriptor_, bytes.data(), bytes.size(), position);
    if (moved < 0 && errno == EINTR) continue;
    if (moved <= 0) fail();
    position += moved;
    bytes = bytes.subspan(moved);
  }
}

void ScratchFile::fail() const {
  throw RunError(fmt::format("cannot write {} to {}: {}", contents_, printable(folder_.string()),
                             std::strerror(errno)));
}

}  // namespace manywalk
