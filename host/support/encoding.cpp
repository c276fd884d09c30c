#include "host/support/encoding.hpp"

#include <fmt/format.h>
#include <iconv.h>

#include <algorithm>
#include <cstdint>
#include <cstring>
#include <optional>

#include <utility>
#include "host/support/text.hpp"
#include "manywalk/errors.hpp"

namespace manywalk {
namespace {

using namespace std::string_view_literals;

std::optional<std::string> convert(std::string_view bytes, const char* encoding,
                                   std::string* output) {
  iconv_t converter = iconv_open("UTF-8", encoding);
  if (reinterpret_cast<std::intptr_t>(converter) == -1) return "this system cannot decode it";
  char* in = const_cast<char*>(bytes.data());  // iconv does not write through it
  std::size_t in_left = bytes.size();
  std::string chunk(1 << 16, '\0');
  std::size_t line = 1;
  while (in_left > 0) {
    char* out = chunk.data();
    std::size_t out_left = chunk.size();
    const bool failed =
        iconv(converter, &in, &in_left, &out, &out_left) == static_cast<std::size_t>(-1) &&
        errno != E2BIG;
    const std::string_view piece(chunk.data(), chunk.size() - out_left);
    line += std::ranges::count(piece, '\n');
    if (output != nullptr) output->append(piece);
    if (failed) break;
  }
  iconv_close(converter);
  if (in_left == 0) return std::nullopt;
  return fmt::format("line {} is not valid {}", line, encoding);
}

bool is_ascii(std::string_view bytes) {
  std::uint64_t all = 0;
  for (std::uint64_t word = 0; bytes.size() >= sizeof word; bytes.remove_prefix(sizeof word)) {
    std::memcpy(&word, bytes.data(), sizeof word);
    all |= word;
  }
  for (const char c : bytes) all |= static_cast<unsigned char>(c);
  return (all & 0x8080808080808080) == 0;
}

const char* find_encoding(std::string_view bytes) {
  if (bytes.starts_with("\xff\xfe\0\0"sv)) return "UTF-32LE";
  if (bytes.starts_with("\0\0\xfe\xff"sv)) return "UTF-32BE";
  if (bytes.starts_with("\xff\xfe")) return "UTF-16LE";
  if (bytes.starts_with("\xfe\xff")) return "UTF-16BE";
  if (bytes.size() >= 2 && bytes.size() % 2 == 0 && (bytes[0] == 0) != (bytes[1] == 0)) {
    return bytes[0] == 0 ? "UTF-16BE" : "UTF-16LE";
  }
  return is_utf8(bytes) ? nullptr : "WINDOWS-1252";
}

void unify_line_ends(std::string& text) {
  std::size_t kept = text.find('\r');
  if (kept == std::string::npos) return;
  for (std::size_t at = kept; at < text.size();) {
    if (text[++at] != '\n') text[kept++] = '\n';
    const std::size_t end = std::min(text.find('\r', at), text.size());
    std::memmove(&text[kept], &text[at], end - at);
    kept += end - std::exchange(at, end);
  }
  text.resize(kept);
}

void refuse_binary(const std::string& name, std::string_view bytes) {
  if (bytes.starts_with("\xd0\xcf\x11\xe0")) {
    throw InputError(fmt::format(
        "{}:1: this is an old or password-protected Office file; save it as plain .xlsx or CSV",
        printable(name)));
  }
  if (bytes.starts_with("PK\x03\x04") || bytes.starts_with("\x1f\x8b")) {
    throw InputError(fmt::format("{}:1: this is a workbook or a compressed file, and not text",
                                 printable(name)));
  }
}

}  // namespace

bool is_utf8(std::string_view bytes) {
  return is_ascii(bytes) || !convert(bytes, "UTF-8", nullptr).has_value();
}

std::string decode_text(const std::string& name, std::string bytes) {
  refuse_binary(name, bytes);
  if (const char* encoding = find_encoding(bytes)) {
    std::string text;
    if (const auto fault = convert(bytes, encoding, &text)) {
      throw InputError(fmt::format("{}: {}; save the file as UTF-8", printable(name), *fault));
    }
    bytes = std::move(text);
  }
  while (bytes.starts_with("\xef\xbb\xbf")) bytes.erase(0, 3);
  if (bytes.ends_with('\x1a')) bytes.pop_back();  // DOS's end-of-file mark
  unify_line_ends(bytes);
  if (const std::size_t zero = bytes.find('\0'); zero != std::string::npos) {
    const auto line = 1 + std::ranges::count(std::string_view(bytes).substr(0, zero), '\n');
    throw InputError(fmt::format("{}:{}: a zero byte; this is not text", printable(name), line));
  }
  return bytes;
}

}  // namespace manywalk
