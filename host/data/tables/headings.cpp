// Gives a table's columns the names of their headings.
#include <fmt/format.h>

#include <algorithm>

#include "host/data/column.hpp"
#include "host/data/frames.hpp"
#include "host/data/tables/dialect.hpp"
#include "host/data/tables/table.hpp"
#include "host/support/numbers.hpp"
#include "host/support/text.hpp"

namespace manywalk::data {
namespace {

/// The indices after the row's in a heading such as `x[,2,1]`.
std::optional<std::vector<std::int64_t>> parse_heading(std::string_view subscripts) {
  if (!subscripts.ends_with(']')) return std::nullopt;
  const std::vector<std::string> parts =
      split_list(subscripts.substr(1, subscripts.size() - 2), ',');
  if (!parts[0].empty() || parts.size() > kMostRank) return std::nullopt;
  std::vector<std::int64_t> indices;
  for (std::size_t i = 1; i < parts.size(); ++i) {
    const double index = parse_number(parts[i]).value_or(0);
    if (!is_whole(index) || index < 1 || index > kMostColumns) return std::nullopt;
    indices.push_back(static_cast<std::int64_t>(index));
  }
  return indices;
}

using Slices = std::map<std::vector<std::int64_t>, Array>;

Array assemble(const Source& source, const Table& table, const std::string& name, Slices slices) {
  if (slices.size() == 1 && slices.begin()->first.empty()) return std::move(slices.begin()->second);
  Array whole;
  whole.origin = slices.begin()->second.origin;
  whole.is_column = true;
  whole.lines = slices.begin()->second.lines;
  whole.shape.assign(1 + slices.begin()->first.size(), 1);
  const std::int64_t rows = whole.shape[0] = std::ssize(table.row_offsets);
  double columns = 1;
  for (const auto& [indices, slice] : slices) {
    if (indices.size() + 1 != whole.shape.size())
      source.fail(table.header_offset, quote(name) + " has headings of different ranks");
    if (!slice.fault.empty()) whole.fault = slice.fault;
    whole.unreadable.insert(slice.unreadable.begin(), slice.unreadable.end());
    if (!slice.levels.empty())
      whole.fault = fmt::format("{}: {} must hold numbers, not text", whole.origin, quote(name));
    for (std::size_t d = 0; d < indices.size(); ++d)
      whole.shape[d + 1] = std::max(whole.shape[d + 1], indices[d]);
  }
  for (std::size_t d = 1; d < whole.shape.size(); ++d) columns *= as_double(whole.shape[d]);
  if (columns > 16 * as_double(slices.size()))
    source.fail(table.header_offset, "most columns of " + quote(name) + " are absent");
  whole.values.assign(rows * static_cast<std::int64_t>(columns), kNaN);
  for (const auto& [indices, slice] : slices) {
    std::int64_t offset = 0;
    for (std::size_t d = indices.size(); d-- > 0;)
      offset = offset * whole.shape[d + 1] + indices[d] - 1;
    std::ranges::copy(slice.values, whole.values.begin() + offset * rows);
  }
  return whole;
}

/// Such as 0, 1, 2, which pandas gives columns, or years.
bool first_row_counts_columns(const Frame& columns, std::size_t first) {
  if (columns.size() < first + 2 || columns[0].second.values.size() < 2) return false;
  const double start = columns[first].second.values[0];
  for (std::size_t i = first; i < columns.size(); ++i) {
    if (columns[i].second.values[0] != start + as_double(i - first)) return false;
  }
  return start == 0 || start == 1 || (start >= 1800 && start < 2200 && is_whole(start));
}

/// A row of numbers with one bad cell looks like a header, and would be lost as one.
void refuse_spoilt_first_row(const Source& source, const Table& table) {
  std::vector<double> numbers;
  const std::string* text = nullptr;
  for (const auto& [heading, column] : table.columns) {
    if (const auto number = parse_cell(heading); number && !heading.empty()) {
      numbers.push_back(*number);
    } else if (!heading.empty() && column.levels.empty()) {
      text = &heading;
    }
  }
  const bool is_count =
      numbers.size() > 1 && std::ranges::adjacent_find(numbers, [](double a, double b) {
                              return b != a + 1;
                            }) == numbers.end();
  if (text != nullptr && 2 * numbers.size() >= table.columns.size() && !is_count)
    source.fail(table.header_offset,
                "this row " + not_a_number(*text) + "; if the row is headings, give each a letter");
}

void take_first_row_as_header(const Source& source, Table& table, std::size_t first) {
  table.row_offsets.erase(table.row_offsets.begin());
  const auto lines = lines_of_rows(source, table.row_offsets);
  for (std::size_t i = 0; i < table.columns.size(); ++i) {
    auto& [heading, column] = table.columns[i];
    if (i >= first) heading = show(column.values[0]);
    column.values.erase(column.values.begin());
    column.lines = lines;
  }
}

}  // namespace

DataSet to_matrix(const Source& source, Table table, const std::string& name) {
  if (table.row_offsets.empty()) source.fail(table.header_offset, "the table has no rows");
  DataSet data;
  data.warnings = table.warnings;
  if (table.has_header) {
    refuse_spoilt_first_row(source, table);
  } else {
    const std::size_t first = std::isnan(table.columns[0].second.values[0]) ? 1 : 0;
    const auto is_quoted = [&](std::size_t row) {
      return source.text()[table.row_offsets[row]] == '"';
    };
    const bool may_be_header = first_row_counts_columns(table.columns, first);
    if (may_be_header && (first == 1 || (is_quoted(0) && !is_quoted(1)))) {
      take_first_row_as_header(source, table, first);
    } else if (may_be_header) {
      data.warnings.push_back(
          source.line_label(table.header_offset) +
          ": this row was read as values; if it numbers the columns, delete it");
    }
  }
  data.arrays[name] = as_matrix(name, std::move(table.columns), "the table");
  return data;
}

DataSet to_data_set(const Source& source, Table table) {
  if (!table.has_header)
    source.fail(table.header_offset,
                "the table has no header; put the columns' names above its first row or, if it is "
                "one matrix, give it as --data NAME=FILE");
  if (table.row_offsets.empty()) {
    source.fail(
        table.header_offset,
        "this is neither JSON, nor R or WinBUGS data, nor a table with rows under its header");
  }
  std::map<std::string, Slices> arrays;
  auto columns = std::move(table.columns);
  for (auto& [heading, array] : columns) {
    if (heading.empty()) continue;
    const std::size_t bracket = heading.find('[');
    const auto indices = bracket == std::string::npos
                             ? std::nullopt
                             : parse_heading(std::string_view(heading).substr(bracket));
    const auto [entry, is_new] = arrays[indices ? heading.substr(0, bracket) : heading].try_emplace(
        indices.value_or(std::vector<std::int64_t>{}), std::move(array));
    if (!is_new)
      entry->second.fault =
          source.annotate(table.header_offset, "two columns are named " + quote(heading));
  }
  DataSet data;
  data.warnings = table.warnings;
  for (auto& [name, slices] : arrays)
    data.arrays[name] = assemble(source, table, name, std::move(slices));
  return data;
}

}  // namespace manywalk::data
