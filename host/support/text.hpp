// Small operations on strings and on numbers in them.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace manywalk {

[[nodiscard]] std::string_view trim(std::string_view text);
[[nodiscard]] std::string lowercase(std::string_view text);

/// Splits at each `separator` outside brackets, so that "a[1,2],b" has two parts, and trims them.
[[nodiscard]] std::vector<std::string> split_list(std::string_view text, char separator);

/// The whole of `text` as a decimal number, "inf" or "nan".
[[nodiscard]] std::optional<double> parse_number(std::string_view text);

/// User's text made safe for a terminal: control characters become escapes such as \x1b.
[[nodiscard]] std::string printable(std::string_view text);

/// At most about `most_bytes` of the text, with "..." where it was cut.
[[nodiscard]] std::string shortened(std::string_view text, std::size_t most_bytes);

/// Printable, shortened and in backquotes.
[[nodiscard]] std::string quote(std::string_view text);

/// "; did you mean `x`?" if a candidate is close to `name`, and otherwise nothing.
[[nodiscard]] std::string suggest(std::string_view name,
                                  const std::vector<std::string>& candidates);

/// A number for a message: whole numbers in full, others to six digits.
[[nodiscard]] std::string show(double value);
[[nodiscard]] std::string show_bytes(double bytes);
[[nodiscard]] std::string show_seconds(double seconds);

/// "1 chain", "2 chains".
[[nodiscard]] std::string counted(std::int64_t count, std::string_view noun);

/// The first few names, and how many more there are.
[[nodiscard]] std::string list_some(const std::vector<std::string>& names, std::size_t shown = 4);

}  // namespace manywalk
