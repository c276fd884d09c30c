#include "host/data/tables/records.hpp"

#include <fast_float/fast_float.h>

#include <cmath>

#include "host/support/text.hpp"

namespace manywalk::data {

bool RecordReader::finish_field() {
  if (delimiter_ == kBlanks) {
    while (is_blank(at_)) ++at_;
  }
  const bool has_more = at_ < text_.size() && text_[at_] != '\n';
  if (!has_more || delimiter_ != kBlanks) ++at_;
  return has_more;
}

// A quote inside is doubled or, as R's write.table has it, follows a backslash.
void RecordReader::read_quoted(Field& field) {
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

bool RecordReader::next_number(double& value, Field& field, bool& has_more) {
  if (at_end()) return false;
  const auto [end, error] =
      fast_float::from_chars(text_.data() + at_, text_.data() + text_.size(), value);
  const auto stop = static_cast<std::size_t>(end - text_.data());
  if (error != std::errc() || !ends_field(stop) || !std::isfinite(value)) return false;
  field = {text_.substr(at_, stop - at_), at_};
  at_ = stop;
  has_more = finish_field();
  return true;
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
