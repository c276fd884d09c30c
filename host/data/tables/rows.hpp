// Reads a stretch of a table's rows into columns. Stretches can be read side by side, and joined.
#pragma once

#include "host/data/column.hpp"
#include "host/data/tables/dialect.hpp"

namespace manywalk::data {

/// A number whose mark could be decimal or could separate thousands.
struct Doubt {
  std::string text;
  std::size_t offset;
};

struct ColumnCells {
  ColumnBuilder cells;
  bool has_point = false;  // certainly a decimal one
  bool has_comma = false;
  std::optional<Doubt> point_doubt;  // the first of the likes of 1.234
  std::optional<Doubt> comma_doubt;
  std::vector<std::uint32_t> doubtful_rows;  // with the likes of 1,234

  void append(const ColumnCells& later);
};

/// Only one thread may make a Source's messages, so a stretch throws this.
struct RowFault {
  std::size_t offset;
  std::string message;
};

struct Rows {
  std::vector<ColumnCells> columns;
  std::vector<std::uint32_t> offsets;
  std::vector<std::string> spellings;  // of the cells of the key
  std::optional<std::size_t> gap;      // the first empty line
  std::size_t end = 0;

  void reserve(std::size_t rows);
  void append(const Rows& later, int threads);
};

struct RowLayout {
  std::string_view text;
  char delimiter;
  std::size_t key;  // the column of group labels, if there is one with this number
  std::size_t header_line;
};

/// Adds the records that begin from `rows.end` up to `end`. A quoted cell may carry the last past
/// it.
void read_rows(const RowLayout& layout, std::size_t end, Rows& rows);

}  // namespace manywalk::data
