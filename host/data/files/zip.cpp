// The offsets are those of PKWARE's APPNOTE.TXT, section 4.3.
#include "host/data/files/zip.hpp"

#include <fmt/format.h>
#include <zlib.h>

#include "host/support/text.hpp"

namespace manywalk::data {
namespace {

constexpr std::uint64_t kSeeZip64 = 0xffffffff;

}  // namespace

ZipArchive::ZipArchive(std::string name, std::string_view bytes, std::size_t most_bytes)
    : name_(std::move(name)), bytes_(bytes), most_bytes_(most_bytes) {
  const std::size_t end = bytes.rfind("PK\x05\x06");
  if (end == std::string_view::npos) refuse_damage();
  std::uint64_t count = number(end + 10, 2);
  std::uint64_t at = number(end + 16, 4);
  if (end >= 20 && slice(end - 20, 4) == "PK\x06\x07") {
    const std::uint64_t long_end = number(end - 12, 8);
    count = number(long_end + 32, 8);
    at = number(long_end + 48, 8);
  }
  for (; count > 0; --count) at = add_entry(at);
}

std::uint64_t ZipArchive::add_entry(std::uint64_t at) {
  if (slice(at, 4) != "PK\x01\x02") refuse_damage();
  Entry entry{number(at + 8, 2),  number(at + 10, 2), number(at + 16, 4),
              number(at + 20, 4), number(at + 24, 4), number(at + 42, 4)};
  const std::string_view member = slice(at + 46, number(at + 28, 2));
  const std::uint64_t extras = at + 46 + member.size();
  const std::uint64_t comment = extras + number(at + 30, 2);
  for (std::uint64_t extra = extras; extra + 4 <= comment; extra += 4 + number(extra + 2, 2)) {
    if (number(extra, 2) != 1) continue;
    std::uint64_t next = extra + 4;
    for (std::uint64_t* field : {&entry.size, &entry.packed_size, &entry.header}) {
      if (*field != kSeeZip64) continue;
      *field = number(next, 8);
      next += 8;
    }
  }
  entries_.emplace(member, entry);
  return comment + number(at + 32, 2);
}

std::vector<std::string> ZipArchive::members() const {
  std::vector<std::string> names;
  for (const auto& [member, entry] : entries_) {
    if (!member.ends_with('/') && !member.starts_with("__MACOSX/")) names.push_back(member);
  }
  return names;
}

std::string ZipArchive::read(const std::string& member) {
  const auto found = entries_.find(member);
  if (found == entries_.end()) refuse_damage();
  const Entry& entry = found->second;
  if ((entry.flags & 1U) != 0 || (entry.method != 0 && entry.method != Z_DEFLATED)) {
    throw InputError(
        fmt::format("{}: {} has a password, or an unusual compression; unpack it first",
                    printable(name_), quote(member)));
  }
  if (entry.size > most_bytes_ - bytes_read_) refuse_unpacked_size(name_, most_bytes_);
  bytes_read_ += entry.size;
  const std::uint64_t start =
      entry.header + 30 + number(entry.header + 26, 2) + number(entry.header + 28, 2);
  const std::string_view packed = slice(start, entry.packed_size);
  std::string text =
      entry.method == 0 ? std::string(packed) : inflate_member(name_, packed, most_bytes_);
  if (text.size() != entry.size ||
      crc32(0, reinterpret_cast<const Bytef*>(text.data()), text.size()) != entry.checksum)
    refuse_damage();
  return text;
}

std::string_view ZipArchive::slice(std::uint64_t at, std::uint64_t size) const {
  if (at > bytes_.size() || size > bytes_.size() - at) refuse_damage();
  return bytes_.substr(at, size);
}

std::uint64_t ZipArchive::number(std::uint64_t at, std::uint64_t size) const {
  const std::string_view digits = slice(at, size);
  std::uint64_t value = 0;
  while (size-- > 0) value = value << 8U | static_cast<unsigned char>(digits[size]);
  return value;
}

void ZipArchive::refuse_damage() const {
  throw InputError(printable(name_) +
                   ": this workbook or archive is cut off or damaged; copy or save it again");
}

}  // namespace manywalk::data
