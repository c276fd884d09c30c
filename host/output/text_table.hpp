// Aligned columns for a terminal, and the formats of the figures in them.
#pragma once

#include <string>
#include <vector>

#include "manywalk/results.hpp"

namespace manywalk::output {

using Row = std::vector<std::string>;

/// The first row is the header.
struct TextTable {
  std::string alignment;  // 'l' or 'r' for each column; any further ones are right-aligned
  std::vector<Row> rows;

  /// Leaves out the columns that have nothing to say.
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
[[nodiscard]] std::string sparkline(const std::vector<double>& shares, std::size_t most_characters, double highest = 0);

/// The figures of each parameter, as the terminal and the report show them.
[[nodiscard]] TextTable parameter_table(const Summary& summary);

/// "Converged, by split R-hat.", and so on.
[[nodiscard]] std::string verdict_of(const Summary& summary);

/// "on cpu (AVX2, 4 threads) in double precision, seed 1".
[[nodiscard]] std::string describe_run(const RunRecord& run);
[[nodiscard]] std::string describe_problem(const BetaBinomial& problem);

}  // namespace manywalk::output
