#include "host/support/source.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "host/support/characters.hpp"
#include "host/support/embedded.hpp"
#include "host/support/encoding.hpp"
#include "host/support/files.hpp"
#include "host/support/text.hpp"

namespace manywalk {
namespace {

constexpr std::size_t kContextBytes = 70;

std::size_t count_characters(std::string_view text) {
  return text.size() - std::ranges::count_if(text, is_continuation);
}

std::size_t line_start(std::string_view text, std::size_t offset) {
  return text.substr(0, offset).rfind('\n') + 1;  // npos + 1 is 0
}

}  // namespace

Source::Source(std::string name, std::string bytes)
    : name_(std::move(name)), text_(decode_text(name_, std::move(bytes))) {}

Source Source::without_lines(std::string name) {
  Source source(std::move(name), "");
  source.has_lines_ = false;
  return source;
}

Source Source::read(const std::string& path, std::size_t most_bytes) {
  for (const EmbeddedFile& file : embedded_files()) {
    if (path.starts_with(kBuiltIn) && path.substr(kBuiltIn.size()) == file.path)
      return {path, std::string(file.text)};
  }
  return {path, read_input_file(path, most_bytes)};
}

std::size_t Source::line_of(std::size_t offset) const {
  offset = std::min(offset, text_.size());
  if (offset < known_offset_) {
    known_offset_ = 0;
    known_line_ = 1;
  }
  known_line_ += std::ranges::count(text().substr(known_offset_, offset - known_offset_), '\n');
  known_offset_ = offset;
  return known_line_;
}

std::string Source::line_label(std::size_t offset) const {
  if (!has_lines_) return printable(name_);
  return fmt::format("{}:{}", printable(name_), line_of(offset));
}

std::string Source::position(std::size_t offset) const {
  if (!has_lines_) return printable(name_);
  offset = std::min(offset, text_.size());
  const std::size_t start = line_start(text_, offset);
  return fmt::format("{}:{}:{}", printable(name_), line_of(offset),
                     1 + count_characters(text().substr(start, offset - start)));
}

std::string Source::annotate(std::size_t offset, std::string_view message) const {
  offset = std::min(offset, text_.size());
  std::size_t start = std::max(line_start(text_, offset), offset - std::min(offset, kContextBytes));
  std::size_t end = std::min({text_.find('\n', offset), text_.size(), offset + kContextBytes});
  while (start < offset && is_continuation(text_[start])) ++start;
  while (end < text_.size() && is_continuation(text_[end])) ++end;
  std::string line(text().substr(start, end - start));
  std::ranges::replace(line, '\t', ' ');
  if (trim(line).empty()) return fmt::format("{}: {}", position(offset), message);
  const std::size_t indent = count_characters(printable(line.substr(0, offset - start)));
  return fmt::format("{}: {}\n  {}\n  {}^", position(offset), message, printable(line),
                     std::string(indent, ' '));
}

void Source::fail(std::size_t offset, std::string_view message) const {
  throw InputError(annotate(offset, message));
}

void rethrow_with(const InputError& error, const std::vector<std::string>& warnings) {
  std::string message = error.what();
  for (const std::string& warning : warnings) {
    if (message.find(warning) == std::string::npos) message += "\nwarning: " + warning;
  }
  throw InputError(message);
}

}  // namespace manywalk
