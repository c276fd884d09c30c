// Splits delimited text into records and fields, with CSV's quoting.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace manywalk::data {

/// As a delimiter, it stands for any run of spaces and tabs.
inline constexpr char kBlanks = ' ';

/// The delimiter of a table that has one column.
inline constexpr char kNoDelimiter = '\n';

struct Field {
  std::string_view text;  // without its quotes; valid until the next field is read
  std::size_t offset;
};

class RecordReader {
 public:
  RecordReader(std::string_view text, char delimiter, std::size_t start)
      : text_(text), delimiter_(delimiter), at_(start) {}

  [[nodiscard]] bool at_end() const { return at_ >= text_.size(); }
  [[nodiscard]] std::size_t offset() const { return at_; }
  [[nodiscard]] std::string_view line() const {
    return text_.substr(at_, text_.find('\n', at_) - at_);
  }

  /// Where a quote was opened and never closed, if one was.
  [[nodiscard]] std::optional<std::size_t> unclosed_quote() const { return unclosed_; }

  /// Says whether the record has more fields after this one.
  bool next(Field& field);

  /// The quick way for the usual field: reads it only if it is a plain number and nothing else.
  bool next_number(double& value, Field& field, bool& has_more);

  void skip_line() { at_ += line().size() + 1; }

  /// The whole record, trimmed.
  [[nodiscard]] std::vector<std::string> record(std::size_t most_fields);

 private:
  [[nodiscard]] bool is_blank(std::size_t at) const {
    return at < text_.size() && (text_[at] == ' ' || (text_[at] == '\t' && delimiter_ != '\t'));
  }
  [[nodiscard]] bool ends_field(std::size_t at) const {
    return at >= text_.size() || text_[at] == '\n' || text_[at] == delimiter_ ||
           (delimiter_ == kBlanks && text_[at] == '\t');
  }
  bool finish_field();
  void read_quoted(Field& field);

  std::string_view text_;
  char delimiter_;
  std::size_t at_;
  std::string unquoted_;
  std::optional<std::size_t> unclosed_;
};

}  // namespace manywalk::data
