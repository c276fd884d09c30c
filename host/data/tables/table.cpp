#include "host/data/tables/table.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "host/data/tables/rows.hpp"
#include "host/data/tables/totals.hpp"
#include "host/support/machine.hpp"
#include "host/support/numbers.hpp"
#include "host/support/parallel.hpp"
#include "host/support/text.hpp"

namespace manywalk::data {
namespace {

// In blocks of a fixed size, which -O2 vectorises, as it does not std::count.
std::size_t count_lines(std::string_view text) {
  constexpr std::size_t kBlock = 128;
  std::size_t lines = 1;
  for (; text.size() >= kBlock; text.remove_prefix(kBlock)) {
    std::uint8_t ends = 0;
    for (std::size_t i = 0; i < kBlock; ++i) ends += text[i] == '\n' ? 1 : 0;
    lines += ends;
  }
  return lines + std::ranges::count(text, '\n');
}

class TableReader {
 public:
  TableReader(const Source& source, const TableReading& reading)
      : source_(source),
        reading_(reading),
        dialect_(detect_dialect(source, reading.delimiter)),
        width_(dialect_.names.size()),
        layout_{source.text(), dialect_.delimiter,
                reading.key.empty()
                    ? width_
                    : std::ranges::find(dialect_.names, reading.key) - dialect_.names.begin(),
                source.line_of(dialect_.header_offset)},
        threads_(reading.threads.value_or(available_cores())) {}

  Table read() {
    try {
      read_body(reading_.drops_totals ? find_closing_rows(layout_, dialect_.first_row)
                                      : layout_.text.size());
      if (reading_.drops_totals) table_.warnings = read_closing_rows(source_, layout_, rows_);
    } catch (const RowFault& fault) {
      source_.fail(fault.offset, fault.message);
    }
    if (width_ == 1 && rows_.gap && *rows_.gap < rows_.offsets.back()) {
      table_.warnings.push_back(
          source_.line_label(*rows_.gap) +
          ": empty lines were skipped; write NA where one is a missing value");
    }
    table_.has_header = dialect_.has_header;
    table_.header_offset = dialect_.header_offset;
    table_.row_offsets = std::move(rows_.offsets);
    origin_ = source_.line_label(dialect_.header_offset);
    lines_ = lines_of_rows(source_, table_.row_offsets);
    const bool has_point = std::ranges::any_of(rows_.columns, &ColumnCells::has_point);
    const bool has_comma = std::ranges::any_of(rows_.columns, &ColumnCells::has_comma);
    for (std::size_t i = 0; i < width_; ++i)
      finish(dialect_.names[i], rows_.columns[i], has_point, has_comma);
    return std::move(table_);
  }

 private:
  // A part that began inside a quoted cell, or that failed, is read again in its turn.
  void read_body(std::size_t end) {
    const std::size_t first = std::min(dialect_.first_row, end);
    const std::size_t count =
        std::clamp<std::size_t>((end - first) / reading_.least_part_bytes, 1, threads_);
    std::vector<std::size_t> starts{first};
    for (std::size_t i = 1; i < count; ++i) {
      const std::size_t line_end = layout_.text.find('\n', first + (end - first) / count * i);
      starts.push_back(std::min(layout_.text.find_first_not_of('\n', line_end), end));
    }
    starts.push_back(end);
    std::vector<Rows> parts(count);
    std::vector<char> has_failed(count);
    const auto rows_in = [this](std::size_t from, std::size_t to) {
      return std::min(count_lines(layout_.text.substr(from, to - from)), (to - from) / width_ + 1);
    };
    const auto empty_part = [&](std::size_t i) {
      Rows part{.columns = std::vector<ColumnCells>(width_), .end = starts[i]};
      part.reserve(i == 0 ? rows_in(first, layout_.text.size())
                          : rows_in(starts[i], starts[i + 1]));
      return part;
    };
    parallel_for(std::ssize(parts), threads_, [&](std::int64_t i) {
      Rows part = empty_part(i);
      try {
        read_rows(layout_, starts[i + 1], part);
      } catch (const RowFault&) {
        if (i == 0) throw;
        has_failed[i] = 1;
      }
      parts[i] = std::move(part);
    });
    rows_ = std::move(parts[0]);
    for (std::size_t i = 1; i < count; ++i) {
      if (has_failed[i] == 0 && rows_.end == starts[i])
        rows_.append(std::exchange(parts[i], {}), threads_);
      read_rows(layout_, starts[i + 1], rows_);
    }
  }

  // The column's own cells say which mark is decimal; failing that, the table's; then its
  // delimiter.
  void finish(const std::string& name, ColumnCells& column, bool table_has_point,
              bool table_has_comma) {
    Array& array = table_.columns.emplace_back(name, Array{}).second;
    array.shape = {static_cast<std::int64_t>(column.cells.size())};
    array.origin = origin_;
    array.lines = lines_;
    array.is_column = true;
    const bool is_grouped = layout_.key < width_;
    column.cells.finish(source_, name, array,
                        is_grouped ? table_.row_offsets : std::span<const std::uint32_t>());
    if (is_grouped && &column == &rows_.columns[layout_.key])
      array.spellings = std::move(rows_.spellings);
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
  const TableReading& reading_;
  Dialect dialect_;
  std::size_t width_;
  RowLayout layout_;
  int threads_;
  Rows rows_;
  std::string origin_;
  std::shared_ptr<const RowLines> lines_;
  Table table_;
};

}  // namespace

Table read_table(const Source& source, const TableReading& reading) {
  return TableReader(source, reading).read();
}

std::shared_ptr<const RowLines> lines_of_rows(const Source& source,
                                              const std::vector<std::uint32_t>& row_offsets) {
  const auto lines = std::make_shared<RowLines>(printable(source.name()));
  if (row_offsets.empty()) return lines;
  const std::string_view body =
      source.text().substr(row_offsets[0], row_offsets.back() - row_offsets[0]);
  const std::size_t looked_up = count_lines(body) == row_offsets.size() ? 1 : row_offsets.size();
  for (std::size_t row = 0; row < looked_up; ++row)
    lines->add(row, source.line_of(row_offsets[row]));
  return lines;
}

}  // namespace manywalk::data
