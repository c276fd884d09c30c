#include "host/data/tables/records.hpp"

#include <fast_float/fast_float.h>

#include <cmath>

#include "host/support/text.hpp"

namespace manywalk::data {

// A quote inside is doubled or, as R's write.table has it, follows a backslash.
void RecordReader::read_quoted(Field& field) {
  std::size_t plain_end = at_ + 1;
  while (plain_end < text_.size() && text_[plain_end] != '"' && text_[plain_end] != '\\')
    ++plain_end;
  if (plain_end < text_.size() && text_[plain_end] == '"' && ends_field(plain_end + 1)) {
    field.text = text_.substr(at_ + 1, plain_end - at_ - 1);
    at_ = plain_end + 1;
    return;
  }
  unquoted_.clear();
  for (++at_;; ++at_) {
    if (at_ >= text_.size()) {
      if (!unclosed_) unclosed_ = field.offset;
      break;
    }
    const bool quote_follows = at_ + 1 < text_.size() && text_[at_ + 1] == '"';
    if (quote_follows && (text_[at_] == '"' || (text_[at_] == '\\' && !ends_field(at_ + 2)))) {
      ++at_;
    } else if (text_[at_] == '"') {
      ++at_;
      break;
    }
    unquoted_ += text_[at_];
  }
  while (!ends_field(at_)) unquoted_ += text_[at_++];
  field.text = unquoted_;
}

bool RecordReader::next(Field& field) {
  while (is_blank(at_)) ++at_;
  field.offset = at_ = std::min(at_, text_.size());
  if (at_ < text_.size() && text_[at_] == '"') {
    read_quoted(field);
  } else {
    while (!ends_field(at_)) ++at_;
    field.text = text_.substr(field.offset, at_ - field.offset);
  }
  return finish_field();
}

std::optional<std::size_t> RecordReader::read_any_number(double& value) const {
  const auto [end, error] =
      fast_float::from_chars(text_.data() + at_, text_.data() + text_.size(), value);
  if (error != std::errc() || !std::isfinite(value)) return std::nullopt;
  return end - text_.data();
}

std::vector<std::string> RecordReader::record(std::size_t most_fields) {
  std::vector<std::string> fields;
  for (bool has_more = true; has_more;) {
    Field field{};
    has_more = next(field);
    if (fields.size() < most_fields) fields.emplace_back(trim(field.text));
  }
  return fields;
}

}  // namespace manywalk::data
