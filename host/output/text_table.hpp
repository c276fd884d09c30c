// Aligned columns for a terminal, and the formats of the figures in them.
#pragma once

#include <string>
#include <vector>

namespace manywalk::output {

using Row = std::vector<std::string>;

/// The first row is the header.
struct TextTable {
  std::string alignment;  // 'l' or 'r' for each column; any further ones are right-aligned
  std::vector<Row> rows;

  /// Those that have something to say.
  [[nodiscard]] std::vector<std::size_t> columns_in_use() const;
  [[nodiscard]] bool is_left(std::size_t column) const {
    return column < alignment.size() && alignment[column] == 'l';
  }
  [[nodiscard]] std::string render() const;
};

inline constexpr std::string_view kNoFigure = "-";

[[nodiscard]] std::string fixed(double value, int decimals);
[[nodiscard]] std::string significant(double value, int digits);

/// Down to the first digit of its error.
[[nodiscard]] std::string to_precision(double value, double error);

/// 12.3k, 4.56M and so on.
[[nodiscard]] std::string abbreviated(double value);

/// One block character for each group of bins, `highest` being a full block.
[[nodiscard]] std::string sparkline(const std::vector<double>& shares, std::size_t most_characters,
                                    double highest = 0);

/// At most `most` positions spread over `count`, with `wanted` among them.
[[nodiscard]] std::vector<std::size_t> spread_over(std::size_t count, std::size_t most,
                                                   std::size_t wanted);

}  // namespace manywalk::output
