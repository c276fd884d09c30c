#include "host/output/text_table.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <numeric>

#include "host/support/characters.hpp"
#include "host/support/numbers.hpp"
#include "host/support/text.hpp"

namespace manywalk::output {
namespace {

std::size_t width_of(const std::string& text) {
  return std::ranges::count_if(text, [](char c) { return !is_continuation(c); });
}

}  // namespace

std::vector<std::size_t> TextTable::columns_in_use() const {
  std::vector<std::size_t> columns;
  for (std::size_t column = 0; column < rows.front().size(); ++column) {
    const auto speaks = [column](const Row& row) {
      return !row[column].empty() && row[column] != kNoFigure;
    };
    if (std::any_of(rows.begin() + 1, rows.end(), speaks)) columns.push_back(column);
  }
  return columns;
}

std::string TextTable::render() const {
  std::vector<std::size_t> widths(rows.front().size());
  for (const std::size_t column : columns_in_use()) {
    for (const Row& row : rows) widths[column] = std::max(widths[column], width_of(row[column]));
  }
  std::string text;
  for (const Row& row : rows) {
    std::string line;
    for (std::size_t column = 0; column < widths.size(); ++column) {
      if (widths[column] == 0) continue;
      const std::string padding(widths[column] - width_of(row[column]), ' ');
      line += (is_left(column) ? row[column] + padding : padding + row[column]) + "  ";
    }
    text += line.substr(0, line.find_last_not_of(' ') + 1) + '\n';
  }
  return text;
}

std::string fixed(double value, int decimals) {
  return std::isnan(value) ? std::string(kNoFigure) : fmt::format("{:.{}f}", value, decimals);
}

std::string significant(double value, int digits) {
  return std::isnan(value) ? std::string(kNoFigure) : fmt::format("{:.{}g}", value, digits);
}

std::string to_precision(double value, double error) {
  if (!(error > 0 && error < kInfinity) || !std::isfinite(value)) return significant(value, 4);
  const int last = static_cast<int>(std::floor(std::log10(error)));
  if (last >= -8 && last <= 0 && std::abs(value) < 1e12) return fixed(value, -last);
  if (value == 0) return "0";
  const int digits =
      std::clamp(static_cast<int>(std::floor(std::log10(std::abs(value)))) - last + 1, 1, 17);
  const std::string scientific = fmt::format("{:.{}e}", value, digits - 1);
  return last > 0 && std::abs(value) < 1e7 ? show(parse_number(scientific).value_or(value))
                                           : scientific;
}

std::string abbreviated(double value) {
  if (!(value >= 1e4)) return value >= 100 ? fixed(value, 0) : significant(value, 3);
  for (const char* suffix : {"k", "M", "G"}) {
    if ((value /= 1000) < 999.5) return significant(value, 3) + suffix;
  }
  return significant(value / 1000, 3) + "T";
}

std::string sparkline(const std::vector<double>& shares, std::size_t most_characters,
                      double highest) {
  constexpr std::array kBlocks{"▁", "▂", "▃", "▄", "▅", "▆", "▇", "█"};
  const std::size_t group = (shares.size() + most_characters - 1) / most_characters;
  std::vector<double> sums;
  for (std::size_t i = 0; i < shares.size(); ++i) {
    if (i % group == 0) sums.push_back(0);
    highest = std::max(highest, sums.back() += shares[i]);
  }
  std::string line;
  for (const double sum : sums) line += kBlocks.at(sum > 0 ? std::lround(7 * sum / highest) : 0);
  return line;
}

std::vector<std::size_t> spread_over(std::size_t count, std::size_t most, std::size_t wanted) {
  const std::size_t stride = (count + most - 1) / most;
  std::vector<std::size_t> positions;
  for (std::size_t i = wanted % stride; i < count; i += stride) positions.push_back(i);
  return positions;
}

}  // namespace manywalk::output
