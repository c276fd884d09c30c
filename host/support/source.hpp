// A user's text file, decoded to UTF-8, and messages that point into it.
#pragma once

#include <cstddef>
#include <string>
#include <string_view>

#include <vector>
#include "manywalk/errors.hpp"

namespace manywalk {

class Source {
 public:
  /// Decodes UTF-8, UTF-16 or Windows-1252, drops a byte-order mark, and ends lines with \n.
  Source(std::string name, std::string bytes);

  /// For a binary file, in which a message can point to no line.
  static Source without_lines(std::string name);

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
  bool has_lines_ = true;
  mutable std::size_t known_offset_ = 0;
  mutable std::size_t known_line_ = 1;
};

/// What had been noticed before a failure often explains it.
[[noreturn]] void rethrow_with(const InputError& error, const std::vector<std::string>& warnings);

}  // namespace manywalk
