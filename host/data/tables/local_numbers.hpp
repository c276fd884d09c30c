// Numbers with decimal commas or grouped digits.
#pragma once

#include <cstdint>
#include <optional>
#include <string_view>

namespace manywalk::data {

enum class DecimalMark : std::uint8_t { point, comma, unknown, none };

struct LocalNumber {
  double value;
  /// `unknown` is for the likes of 1,234, whose value is then that with a decimal comma.
  DecimalMark mark;
};

/// Nothing for a plain number, or for what is no number at all.
[[nodiscard]] std::optional<LocalNumber> parse_local_number(std::string_view text);

/// Whether a plain number, such as 1.234, could be one with a point between its thousands.
[[nodiscard]] bool could_be_grouped(std::string_view text, char separator);

}  // namespace manywalk::data
