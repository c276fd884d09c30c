// Splits delimited text into records and fields, with CSV's quoting.
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>
#include "host/support/characters.hpp"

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
  bool next_number(double& value, Field& field, bool& has_more) {
    if (at_end() || text_[at_] < '-' || text_[at_] > '9') return false;
    std::optional<std::size_t> stop = read_short_number(value);
    if (!stop) stop = read_any_number(value);
    if (!stop || !ends_field(*stop)) return false;
    field = {{text_.data() + at_, *stop - at_}, at_};
    at_ = *stop;
    has_more = finish_field();
    return true;
  }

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

  bool finish_field() {
    if (delimiter_ == kBlanks) {
      while (is_blank(at_)) ++at_;
    }
    const bool has_more = at_ < text_.size() && text_[at_] != '\n';
    if (!has_more || delimiter_ != kBlanks) ++at_;
    return has_more;
  }

  /// Most cells have a few digits and no exponent. Those and their power of ten are exact, so one
  /// division rounds correctly, in half the time of the general way. Both return where the number
  /// ends.
  std::optional<std::size_t> read_short_number(double& value) const {
    constexpr std::array kPowers{1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9};
    if (text_.size() - at_ <= kPowers.size() + 1) return std::nullopt;
    const bool is_negative = text_[at_] == '-';
    const std::size_t first = at_ + (is_negative ? 1 : 0);
    std::size_t at = first;
    std::size_t point = 0;
    std::int64_t digits = 0;
    for (; at < first + kPowers.size(); ++at) {
      if (is_digit(text_[at])) {
        digits = 10 * digits + (text_[at] - '0');
      } else if (text_[at] == '.' && point == 0 && at > first) {
        point = at + 1;
      } else {
        break;
      }
    }
    if (at == first || !ends_field(at)) return std::nullopt;
    value = static_cast<double>(digits) / kPowers[point == 0 ? 0 : at - point];
    if (is_negative) value = -value;
    return at;
  }
  std::optional<std::size_t> read_any_number(double& value) const;
  void read_quoted(Field& field);

  std::string_view text_;
  char delimiter_;
  std::size_t at_;
  std::string unquoted_;
  std::optional<std::size_t> unclosed_;
};

}  // namespace manywalk::data
