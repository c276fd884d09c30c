// Reads a table: CSV, TSV or space-separated, as Excel, R, pandas and WinBUGS write them.
#pragma once

#include <string>
#include <utility>
#include <vector>

#include <optional>
#include "host/data/data_set.hpp"
#include "host/support/source.hpp"

namespace manywalk::data {

struct Table {
  Frame columns;  // a column of row names has no name
  std::vector<std::uint32_t> row_offsets;
  bool has_header = true;
  std::size_t header_offset = 0;
  std::vector<std::string> warnings;
};

struct TableReading {
  std::string key;  // the column by which the rows will be divided into groups, if they will
  std::optional<char> delimiter;
  bool drops_totals = false;
  std::size_t least_part_bytes = 1 << 21;  // that are worth a thread
  std::optional<int> threads;
};

[[nodiscard]] Table read_table(const Source& source, const TableReading& reading = {});

[[nodiscard]] std::shared_ptr<const RowLines> lines_of_rows(
    const Source& source, const std::vector<std::uint32_t>& row_offsets);

/// The whole table as one array, whatever its headings.
[[nodiscard]] DataSet to_matrix(const Source& source, Table table, const std::string& name);

/// Columns become vectors, and WinBUGS's `x[,1] x[,2]` the columns of a matrix.
[[nodiscard]] DataSet to_data_set(const Source& source, Table table);

}  // namespace manywalk::data
