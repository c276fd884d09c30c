#include "host/data/frames.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "host/support/characters.hpp"
#include "host/support/numbers.hpp"
#include "host/support/text.hpp"

namespace manywalk::data {
namespace {

bool counts_rows(const std::vector<double>& values) {
  for (std::size_t i = 0; i < values.size(); ++i) {
    if (values[i] != values[0] + as_double(i)) return false;
  }
  return !values.empty() && (values[0] == 0 || values[0] == 1);
}

/// Text, or a nameless column among named ones, or a count of the rows beside numbered columns.
bool starts_with_row_names(const Frame& columns) {
  if (columns.size() < 2) return false;
  const auto& [heading, first] = columns[0];
  if (heading.empty() && !columns[1].first.empty()) return true;
  if (!first.levels.empty()) return columns[1].second.levels.empty();
  const auto is_numbered = [](const auto& column) {
    return !split_numbers(column.first).numbers.empty();
  };
  return !is_numbered(columns[0]) && counts_rows(first.values) &&
         std::all_of(columns.begin() + 1, columns.end(), is_numbered);
}

}  // namespace

NumberedName split_numbers(const std::string& name) {
  constexpr std::size_t kMostDigits = 9;
  NumberedName split{name};
  std::string& stem = split.stem;
  if (stem.ends_with(']') || stem.ends_with(')')) stem.pop_back();
  while (!stem.empty() && is_digit(stem.back())) {
    const std::size_t start = stem.find_last_not_of("0123456789") + 1;
    if (stem.size() - start > kMostDigits) break;
    split.numbers.insert(split.numbers.begin(), std::stoll(stem.substr(start)));
    stem.erase(start);
    stem.erase(stem.find_last_not_of("._- ,[(") + 1);
  }
  return split.numbers.empty() ? NumberedName{name} : split;
}

Array as_matrix(const std::string& name, Frame columns, const std::string& source) {
  std::string left_out;
  if (starts_with_row_names(columns)) {
    left_out = ", without the first column, which names the rows";
    columns.erase(columns.begin());
  }
  const Array& first = columns.front().second;
  const std::size_t rows = first.values.size();
  Array matrix{{static_cast<std::int64_t>(rows), std::ssize(columns)}, {}, first.origin};
  matrix.is_column = first.is_column;
  matrix.lines = first.lines;
  std::vector<std::string> headings;
  for (auto& [heading, column] : columns) {
    if (!heading.empty()) headings.push_back(heading);
    if (matrix.fault.empty()) matrix.fault = column.fault;
    if (matrix.fault.empty() && (!column.levels.empty() || column.values.size() != rows)) {
      matrix.fault = fmt::format(
          "{}: {} cannot be a matrix, since its column {} {}", matrix.origin, quote(name),
          heading.empty()
              ? std::to_string(matrix.values.size() / std::max<std::size_t>(rows, 1) + 1)
              : quote(heading),
          column.levels.empty() ? "has another length" : "holds text");
    }
    matrix.unreadable.insert(column.unreadable.begin(), column.unreadable.end());
    column.values.resize(rows, kNaN);
    matrix.values.insert(matrix.values.end(), column.values.begin(), column.values.end());
    column.values = {};
  }
  matrix.notes.push_back(fmt::format(
      "{}: {} was read from {}, as a matrix of {} and {}{}{}", matrix.origin, quote(name), source,
      counted(matrix.shape[0], "row"), counted(matrix.shape[1], "column"),
      headings.empty() ? "" : " (" + list_some(headings) + ')', left_out));
  return matrix;
}

}  // namespace manywalk::data
