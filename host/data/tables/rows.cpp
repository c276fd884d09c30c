#include "host/data/tables/rows.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "host/data/tables/local_numbers.hpp"
#include "host/support/numbers.hpp"
#include "host/support/parallel.hpp"
#include "host/support/text.hpp"

namespace manywalk::data {
namespace {

class RowReader {
 public:
  RowReader(const RowLayout& layout, Rows& rows)
      : layout_(layout),
        reader_(layout.text, layout.delimiter, rows.end),
        rows_(rows),
        columns_(rows.columns) {}

  void read(std::size_t end) {
    while (reader_.offset() < end) read_record();
    refuse_unclosed_quote();
    rows_.end = reader_.offset();
  }

 private:
  void read_record() {
    const char first = layout_.text[reader_.offset()];
    const bool is_quoted_word = first == '"' && reader_.offset() + 1 < layout_.text.size() &&
                                layout_.text[reader_.offset() + 1] >= '0' &&
                                layout_.text[reader_.offset() + 1] != layout_.delimiter;
    if (is_quoted_word || (first >= '-' && first <= '9') ||
        (first > 'E' && first <= 'z' && first != layout_.delimiter))
      return read_row();
    const std::string_view line = reader_.line();
    if (trim(line) == "END") {
      const std::size_t more =
          layout_.text.find_first_not_of(" \t\n", reader_.offset() + line.size());
      if (more != std::string_view::npos)
        throw RowFault{more, "this follows the table's END; put it in a file of its own"};
      return reader_.skip_line();
    }
    const bool is_empty = line.find_first_not_of(std::string{' ', '\t', '"', layout_.delimiter}) ==
                              std::string_view::npos &&
                          std::ranges::count(line, '"') % 2 == 0;
    // In a table of one column, pandas writes a missing value as "".
    if ((is_empty && !(columns_.size() == 1 && trim(line) == "\"\"")) || is_comment(line)) {
      if (is_empty && !rows_.gap && !rows_.offsets.empty()) rows_.gap = reader_.offset();
      reader_.skip_line();
    } else {
      read_row();
    }
  }

  void read_row() {
    const std::size_t start = reader_.offset();
    const std::size_t width = columns_.size();
    std::size_t count = 0;
    for (bool has_more = true; has_more; ++count) {
      Field field{};
      double value = 0;
      if (count < width && reader_.next_number(value, field, has_more)) {
        add_plain(columns_[count], value, field);
        if (count == layout_.key) rows_.spellings.emplace_back(trim(field.text));
        continue;
      }
      has_more = reader_.next(field);
      if (count < width) {
        add_text(columns_[count], field);
        if (count == layout_.key) rows_.spellings.push_back(composed(trim(field.text)));
      } else if (!trim(field.text).empty()) {
        refuse_width(field.offset, "more");
      }
    }
    if (count < width) refuse_width(start, std::to_string(count));
    rows_.offsets.push_back(static_cast<std::uint32_t>(start));
  }

  void refuse_unclosed_quote() const {
    if (const auto opening = reader_.unclosed_quote())
      throw RowFault{*opening, "this quote is never closed"};
  }

  [[noreturn]] void refuse_width(std::size_t offset, const std::string& found) const {
    refuse_unclosed_quote();
    throw RowFault{
        offset,
        fmt::format("the table has {}, as on line {}, but this row has {}; write NA for a missing "
                    "value, and quote a cell that holds the delimiter",
                    counted(std::ssize(columns_), "column"), layout_.header_line, found)};
  }

  static void add_plain(ColumnCells& column, double value, const Field& field) {
    column.cells.add_number(value);
    if (column.has_point || std::ranges::find(field.text, '.') == field.text.end()) return;
    column.has_point = !could_be_grouped(field.text, '.');
    if (!column.point_doubt) column.point_doubt = Doubt{std::string(field.text), field.offset};
  }

  static void add_text(ColumnCells& column, Field field) {
    if (field.text.empty() || field.text == "NA") return column.cells.add_number(kNaN);
    if (column.cells.add_known_label(field.text)) return;
    field.text = trim(field.text);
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

  const RowLayout& layout_;
  RecordReader reader_;
  Rows& rows_;
  std::vector<ColumnCells>& columns_;
};

}  // namespace

void ColumnCells::append(const ColumnCells& later) {
  for (const std::uint32_t row : later.doubtful_rows) doubtful_rows.push_back(row + cells.size());
  cells.append(later.cells);
  if (!point_doubt && !has_point) point_doubt = later.point_doubt;
  if (!comma_doubt) comma_doubt = later.comma_doubt;
  has_point = has_point || later.has_point;
  has_comma = has_comma || later.has_comma;
}

void Rows::reserve(std::size_t rows) {
  for (ColumnCells& column : columns) column.cells.reserve(rows);
  reserve_large(offsets, rows);
}

void Rows::append(const Rows& later, int threads) {
  parallel_for(std::ssize(columns), threads,
               [&](std::int64_t i) { columns[i].append(later.columns[i]); });
  offsets.insert(offsets.end(), later.offsets.begin(), later.offsets.end());
  spellings.insert(spellings.end(), later.spellings.begin(), later.spellings.end());
  if (!gap) gap = later.gap;
  end = later.end;
}

void read_rows(const RowLayout& layout, std::size_t end, Rows& rows) {
  RowReader(layout, rows).read(end);
}

}  // namespace manywalk::data
