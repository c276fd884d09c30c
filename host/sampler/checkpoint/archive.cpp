#include "host/sampler/checkpoint/archive.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/stat.h>
#include <unistd.h>
#include <xxhash.h>

#include <algorithm>
#include <bit>
#include <cstdio>
#include <cstring>
#include <random>

#include "host/support/text.hpp"
#include "manywalk/errors.hpp"

namespace manywalk::sampler {
namespace {

static_assert(std::endian::native == std::endian::little);

constexpr std::string_view kMagic = "manywalk checkpoint\n";
constexpr std::size_t kArchivePiece = 1 << 20;

using OpenFile = std::unique_ptr<FILE, int (*)(FILE*)>;

class Checksum {
 public:
  Checksum() { XXH3_64bits_reset(state_.get()); }
  void add(std::span<const std::byte> bytes) {
    XXH3_64bits_update(state_.get(), bytes.data(), bytes.size());
  }
  [[nodiscard]] std::uint64_t value() const { return XXH3_64bits_digest(state_.get()); }

 private:
  std::unique_ptr<XXH3_state_t, XXH_errorcode (*)(XXH3_state_t*)> state_{XXH3_createState(),
                                                                         XXH3_freeState};
};

class ArchiveReader final : public Archive {
 public:
  explicit ArchiveReader(const std::string& name)
      : Archive(name), file_(std::fopen(name.c_str(), "rbe"), std::fclose) {
    struct stat status {};
    if (!file_ || fstat(fileno(file_.get()), &status) != 0)
      throw InputError(
          fmt::format("{}: cannot read it: {}", printable(name), std::strerror(errno)));
    std::string magic(kMagic.size(), ' ');
    if (!S_ISREG(status.st_mode) ||
        std::fread(magic.data(), 1, magic.size(), file_.get()) != magic.size() || magic != kMagic)
      throw InputError(printable(name) +
                       ": this is not a manywalk checkpoint, or its start is damaged");
    const std::int64_t body = status.st_size - std::ssize(kMagic) - 8;
    require(body >= 8);
    verify(body);
    require(std::fseek(file_.get(), std::ssize(kMagic), SEEK_SET) == 0);
    left_ = body;
    std::int64_t format = 0;
    move(std::as_writable_bytes(std::span(&format, 1)));
    if (format != kCheckpointFormat) {
      throw InputError(
          fmt::format("{}: this checkpoint has format {}, and this manywalk reads only format {}; "
                      "upgrade manywalk",
                      printable(name), format, kCheckpointFormat));
    }
  }

  [[nodiscard]] bool is_reading() const override { return true; }

 private:
  void verify(std::uint64_t body) {
    Checksum checksum;
    std::vector<std::byte> piece;
    for (left_ = body + 8; left_ > 8;) {
      piece.resize(std::min<std::uint64_t>(kArchivePiece, left_ - 8));
      move(piece);
      checksum.add(piece);
    }
    std::uint64_t stated = 0;
    move(std::as_writable_bytes(std::span(&stated, 1)));
    require(stated == checksum.value());
  }

  void move(std::span<std::byte> bytes) override {
    require(bytes.size() <= left_ &&
            (bytes.empty() || std::fread(bytes.data(), bytes.size(), 1, file_.get()) == 1));
    left_ -= bytes.size();
  }

  [[nodiscard]] std::uint64_t bytes_left() const override { return left_; }

  OpenFile file_;
  std::uint64_t left_ = 0;
};

// Unlike an AtomicFile it must survive a power cut, and leave no litter when it is killed: so it is
// synced, and has no name until it is whole, where the file system allows that.
class ArchiveWriter final : public Archive {
 public:
  explicit ArchiveWriter(const std::string& name) : Archive(name), destination_(name) {
    std::error_code error;
    const std::filesystem::path target = std::filesystem::canonical(name, error);
    destination_ = error ? std::filesystem::absolute(name) : target;
    draft_ =
        destination_.parent_path() / fmt::format(".manywalk-{:08x}.part", std::random_device{}());
    int descriptor =
        access("/proc/self/fd", X_OK) != 0
            ? -1
            : ::open(destination_.parent_path().c_str(), O_TMPFILE | O_WRONLY | O_CLOEXEC, 0666);
    is_named_ = descriptor < 0;
    if (is_named_)
      descriptor = ::open(draft_.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
    check(descriptor >= 0);
    file_.reset(fdopen(descriptor, "wb"));
    check(file_ && std::fwrite(kMagic.data(), kMagic.size(), 1, file_.get()) == 1);
    std::int64_t format = kCheckpointFormat;
    move(std::as_writable_bytes(std::span(&format, 1)));
  }
  ArchiveWriter(const ArchiveWriter&) = delete;
  ArchiveWriter& operator=(const ArchiveWriter&) = delete;
  ~ArchiveWriter() override {
    if (is_named_) unlink(draft_.c_str());
  }

  [[nodiscard]] bool is_reading() const override { return false; }

  void commit() override {
    std::uint64_t sum = checksum_.value();
    move(std::as_writable_bytes(std::span(&sum, 1)));
    check(std::fflush(file_.get()) == 0 && fsync(fileno(file_.get())) == 0);
    const std::string self = fmt::format("/proc/self/fd/{}", fileno(file_.get()));
    check(is_named_ ||
          linkat(AT_FDCWD, self.c_str(), AT_FDCWD, draft_.c_str(), AT_SYMLINK_FOLLOW) == 0);
    is_named_ = true;
    check(std::rename(draft_.c_str(), destination_.c_str()) == 0);
    is_named_ = false;
  }

 private:
  void move(std::span<std::byte> bytes) override {
    if (bytes.empty()) return;
    checksum_.add(bytes);
    check(std::fwrite(bytes.data(), bytes.size(), 1, file_.get()) == 1);
  }

  void check(bool succeeded) const {
    if (!succeeded)
      throw RunError(fmt::format("cannot write {}: {}", printable(path()), std::strerror(errno)));
  }

  std::filesystem::path destination_;
  std::filesystem::path draft_;
  bool is_named_ = false;
  OpenFile file_{nullptr, std::fclose};
  Checksum checksum_;
};

}  // namespace

std::unique_ptr<Archive> Archive::open(const std::string& path) {
  return std::make_unique<ArchiveReader>(path);
}

std::unique_ptr<Archive> Archive::create(const std::string& path) {
  return std::make_unique<ArchiveWriter>(path);
}

std::size_t Archive::length(std::size_t count, std::size_t item_bytes) {
  std::uint64_t word = count;
  field(word);
  require(word <= bytes_left() / item_bytes);
  return word;
}

void Archive::require(bool holds) const {
  if (!holds)
    throw InputError(printable(path_) +
                     ": the checkpoint is damaged or cut short, so it cannot be resumed");
}

void Archive::field(bool& flag) {
  std::int64_t word = flag ? 1 : 0;
  field(word);
  flag = word != 0;
}

void Archive::field(std::string& text) {
  text.resize(length(text.size(), 1));
  move(std::as_writable_bytes(std::span(text)));
}

void Archive::field(ScratchFile& file) {
  const std::size_t size = length(file.size(), 1);
  std::vector<std::byte> piece;
  for (std::size_t done = 0; done < size; done += piece.size()) {
    piece.resize(std::min(kArchivePiece, size - done));
    if (!is_reading()) file.read(piece, static_cast<std::int64_t>(done));
    move(piece);
    if (is_reading()) file.append(piece);
  }
}

}  // namespace manywalk::sampler
