#include "host/data/table.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "host/data/column.hpp"
#include "host/data/dialect.hpp"
#include "host/data/local_numbers.hpp"
#include "host/support/numbers.hpp"
#include "host/support/text.hpp"

namespace manywalk::data {
namespace {

struct Doubt {
  std::string text;
  std::size_t offset;
};

struct Column {
  ColumnBuilder cells;
  bool has_point = false;  // certainly a decimal one
  bool has_comma = false;
  std::optional<Doubt> point_doubt;  // the first of the likes of 1.234
  std::optional<Doubt> comma_doubt;
  std::vector<std::uint32_t> doubtful_rows;  // with the likes of 1,234
};

// Several times as fast as std::count, which -O2 does not vectorise.
std::size_t count_lines(std::string_view text) {
  std::size_t lines = 1;
  for (std::size_t at = 0; (at = text.find('\n', at)) != std::string_view::npos; ++at) ++lines;
  return lines;
}

class TableReader {
 public:
  TableReader(const Source& source, const std::string& key)
      : source_(source),
        dialect_(detect_dialect(source)),
        reader_(source.text(), dialect_.delimiter, dialect_.first_row),
        columns_(dialect_.names.size()),
        key_(key.empty() ? columns_.size()
                         : std::ranges::find(dialect_.names, key) - dialect_.names.begin()) {
    const std::size_t lines = count_lines(source.text());
    const std::size_t rows = std::min(lines, source.text().size() / columns_.size() + 1);
    for (Column& column : columns_) column.cells.reserve(rows);
    table_.row_offsets.reserve(rows);
  }

  Table read() {
    while (!reader_.at_end() && !read_record()) continue;
    if (const auto opening = reader_.unclosed_quote())
      source_.fail(*opening, "this quote is never closed");
    table_.has_header = dialect_.has_header;
    table_.header_offset = dialect_.header_offset;
    const bool has_point = std::ranges::any_of(columns_, &Column::has_point);
    const bool has_comma = std::ranges::any_of(columns_, &Column::has_comma);
    for (std::size_t i = 0; i < columns_.size(); ++i)
      finish(dialect_.names[i], columns_[i], has_point, has_comma);
    return std::move(table_);
  }

 private:
  /// Reads or skips one record. Says whether it was WinBUGS's END.
  bool read_record() {
    const char first = source_.text()[reader_.offset()];
    if (first >= '-' && first <= '9') {
      read_row();
      return false;
    }
    const std::string_view line = reader_.line();
    if (trim(line) == "END") {
      const std::size_t rest = reader_.offset() + line.size();
      const std::size_t more = source_.text().find_first_not_of(" \t\n", rest);
      if (more != std::string_view::npos)
        source_.fail(more, "this follows the table's END; put it in a file of its own");
      return true;
    }
    const bool is_empty = line.find_first_not_of(std::string{' ', '\t', '"', dialect_.delimiter}) ==
                              std::string_view::npos &&
                          std::ranges::count(line, '"') % 2 == 0;
    // In a table of one column, pandas writes a missing value as "".
    if ((is_empty && !(columns_.size() == 1 && trim(line) == "\"\"")) || is_comment(line)) {
      if (is_empty && !table_.row_offsets.empty() && !gap_) gap_ = reader_.offset();
      reader_.skip_line();
    } else {
      read_row();
    }
    return false;
  }

  void read_row() {
    if (gap_ && columns_.size() == 1 && table_.warnings.empty()) {
      table_.warnings.push_back(
          source_.line_label(*gap_) +
          ": empty lines were skipped; write NA where one is a missing value");
    }
    const std::size_t start = reader_.offset();
    std::size_t count = 0;
    for (bool has_more = true; has_more; ++count) {
      Field field{};
      double value = 0;
      if (count < columns_.size() && reader_.next_number(value, field, has_more)) {
        add_plain(columns_[count], value, field);
        if (count == key_) spellings_.emplace_back(trim(field.text));
        continue;
      }
      has_more = reader_.next(field);
      if (count < columns_.size()) {
        add_text(columns_[count], field);
        if (count == key_) spellings_.push_back(composed(trim(field.text)));
      } else if (!trim(field.text).empty()) {
        refuse_width(field.offset, "more");
      }
    }
    if (count < columns_.size())
      refuse_width(reader_.unclosed_quote().value_or(start), std::to_string(count));
    table_.row_offsets.push_back(static_cast<std::uint32_t>(start));
  }

  [[noreturn]] void refuse_width(std::size_t offset, const std::string& found) const {
    if (reader_.unclosed_quote()) source_.fail(offset, "this quote is never closed");
    source_.fail(
        offset,
        fmt::format("the table has {}, as on line {}, but this row has {}; write NA for a missing "
                    "value, and quote a cell that holds the delimiter",
                    counted(std::ssize(columns_), "column"),
                    source_.line_of(dialect_.header_offset), found));
  }

  static void add_plain(Column& column, double value, const Field& field) {
    column.cells.add_number(value);
    if (column.has_point || field.text.find('.') == std::string_view::npos) return;
    column.has_point = !could_be_grouped(field.text, '.');
    if (!column.point_doubt) column.point_doubt = Doubt{std::string(field.text), field.offset};
  }

  static void add_text(Column& column, Field field) {
    field.text = trim(field.text);
    if (column.cells.add_known_label(field.text)) return;
    if (const auto plain = parse_number(field.text)) return add_plain(column, *plain, field);
    const auto local = parse_local_number(field.text);
    if (!local) return column.cells.add_text(field.text, field.offset);
    if (local->mark == DecimalMark::unknown) {
      column.doubtful_rows.push_back(static_cast<std::uint32_t>(column.cells.size()));
      if (!column.comma_doubt) column.comma_doubt = Doubt{std::string(field.text), field.offset};
    }
    column.has_point = column.has_point || local->mark == DecimalMark::point;
    column.has_comma = column.has_comma || local->mark == DecimalMark::comma;
    column.cells.add_number(local->value);
  }

  // The column's own cells say which mark is decimal; failing that, the table's; then its
  // delimiter.
  void finish(const std::string& name, Column& column, bool table_has_point, bool table_has_comma) {
    Array& array = table_.columns.emplace_back(name, Array{}).second;
    array.shape = {static_cast<std::int64_t>(column.cells.size())};
    array.origin = source_.line_label(dialect_.header_offset);
    array.is_column = true;
    const bool is_grouped = key_ < columns_.size();
    column.cells.finish(source_, name, array,
                        is_grouped ? table_.row_offsets : std::span<const std::uint32_t>());
    if (is_grouped && &column == &columns_[key_]) array.spellings = std::move(spellings_);
    const bool speaks = column.has_point || column.has_comma;
    const bool point = speaks ? column.has_point : table_has_point;
    const bool comma = (speaks ? column.has_comma : table_has_comma) ||
                       (!point && dialect_.delimiter == ';' && column.comma_doubt);
    std::optional<Doubt> doubt;
    if (column.comma_doubt && point == comma) doubt = column.comma_doubt;
    if (column.point_doubt && comma && (!column.has_point || column.has_comma))
      doubt = column.point_doubt;
    if (doubt && array.fault.empty()) {
      array.fault = source_.annotate(
          doubt->offset,
          fmt::format(
              "{} has {}, whose mark could be decimal or could separate thousands; save the "
              "numbers with one decimal mark and no separator",
              quote(name), quote(doubt->text)));
    }
    if (!point || comma) return;
    for (const std::uint32_t row : column.doubtful_rows)
      array.values[row] = std::round(array.values[row] * 1000);
  }

  const Source& source_;
  Dialect dialect_;
  RecordReader reader_;
  std::vector<Column> columns_;
  std::size_t key_;  // the column of group labels, if it is below the count
  std::vector<std::string> spellings_;
  std::optional<std::size_t> gap_;
  Table table_;
};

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

}  // namespace

Table read_table(const Source& source, const std::string& key) {
  return TableReader(source, key).read();
}

DataSet to_data_set(const Source& source, Table table) {
  if (!table.has_header)
    source.fail(table.header_offset,
                "the table has no header; put the columns' names above its first row");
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
