// A user's text file, decoded to UTF-8, and messages that point into it.
#pragma once

#include <cstddef>
#include <string>
#include <string_view>

#include "manywalk/errors.hpp"

namespace manywalk {

class Source {
 public:
  /// Decodes UTF-8, UTF-16 or Windows-1252, drops a byte-order mark, and ends lines with \n.
  Source(std::string name, std::string bytes);

  /// Refuses a file of more than `most_bytes`.
  static Source read(const std::string& path, std::size_t most_bytes);

  [[nodiscard]] const std::string& name() const { return name_; }
  [[nodiscard]] std::string_view text() const { return text_; }
  [[nodiscard]] std::size_t line_of(std::size_t offset) const;

  /// "file:line". Quick when asked for in rising order.
  [[nodiscard]] std::string line_label(std::size_t offset) const;

  /// "file:line:column".
  [[nodiscard]] std::string position(std::size_t offset) const;

  /// The position and the message, then the line with a caret under the column.
  [[nodiscard]] std::string annotate(std::size_t offset, std::string_view message) const;

  [[noreturn]] void fail(std::size_t offset, std::string_view message) const;

 private:
  std::string name_;
  std::string text_;
  mutable std::size_t known_offset_ = 0;
  mutable std::size_t known_line_ = 1;
};

}  // namespace manywalk
