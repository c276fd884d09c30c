// Reads a table: CSV, TSV or space-separated, as Excel, R, pandas and WinBUGS write them.
#pragma once

#include <string>
#include <utility>
#include <vector>

#include "host/data/data_set.hpp"
#include "host/support/source.hpp"

namespace manywalk::data {

struct Table {
  std::vector<std::pair<std::string, Array>> columns;  // a column of row names has no name
  std::vector<std::uint32_t> row_offsets;
  bool has_header = true;
  std::size_t header_offset = 0;
  std::vector<std::string> warnings;
};

/// `key` names the column by which its rows will be divided into groups, if they will.
[[nodiscard]] Table read_table(const Source& source, const std::string& key = "");

/// Columns become vectors, and WinBUGS's `x[,1] x[,2]` the columns of a matrix.
[[nodiscard]] DataSet to_data_set(const Source& source, Table table);

}  // namespace manywalk::data
