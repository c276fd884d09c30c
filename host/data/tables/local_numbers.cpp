#include "host/data/tables/local_numbers.hpp"

#include <algorithm>
#include <string>

#include "host/support/characters.hpp"
#include "host/support/text.hpp"

namespace manywalk::data {
namespace {

std::string_view unsigned_part(std::string_view text) {
  return text.starts_with('-') || text.starts_with('+') ? text.substr(1) : text;
}

/// One to three digits that do not start with 0, then groups of three.
bool is_grouped(std::string_view digits, char separator) {
  if (digits.size() < 5 || digits.size() % 4 == 0 || digits[0] == '0') return false;
  for (std::size_t i = 0; i < digits.size(); ++i) {
    if ((digits.size() - i) % 4 == 0 ? digits[i] != separator : !is_digit(digits[i])) return false;
  }
  return true;
}

std::string with_plain_signs(std::string_view text) {
  std::string result(text);
  for (const auto& [from, to] :
       {std::pair{"\u00a0", " "}, {"\u202f", " "}, {"\u2019", "'"}, {"\u2212", "-"}}) {
    for (std::size_t at = 0; (at = result.find(from, at)) != std::string::npos;) {
      result.replace(at, std::string_view(from).size(), to);
    }
  }
  return result;
}

}  // namespace

bool could_be_grouped(std::string_view text, char separator) {
  text = unsigned_part(text);
  return text.size() <= 7 && is_grouped(text, separator);
}

std::optional<LocalNumber> parse_local_number(std::string_view text) {
  if (text.empty() || text.size() > 64 || !is_digit(text.back())) return std::nullopt;
  std::string plain = with_plain_signs(text);
  const std::size_t comma = plain.find(',');
  if (comma != std::string::npos) {
    std::string pointed = plain;
    pointed[comma] = '.';
    if (const auto value = parse_number(pointed)) {
      return LocalNumber{*value,
                         could_be_grouped(plain, ',') ? DecimalMark::unknown : DecimalMark::comma};
    }
  }
  for (const char separator : {',', '.', ' ', '\''}) {
    const std::size_t mark =
        plain.find_first_of(separator == ',' ? "." : (separator == '.' ? "," : ".,"));
    if (!is_grouped(unsigned_part(std::string_view(plain).substr(0, mark)), separator)) continue;
    if (mark != std::string::npos && plain.find(separator, mark) != std::string::npos) break;
    DecimalMark kind = separator == ','
                           ? DecimalMark::point
                           : (separator == '.' ? DecimalMark::comma : DecimalMark::none);
    if (mark != std::string::npos)
      kind = plain[mark] == ',' ? DecimalMark::comma : DecimalMark::point;
    std::erase(plain, separator);
    std::ranges::replace(plain, ',', '.');
    const auto value = parse_number(plain);
    return value ? std::optional(LocalNumber{*value, kind}) : std::nullopt;
  }
  return std::nullopt;
}

}  // namespace manywalk::data
