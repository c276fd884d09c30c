// Works out how a table is written: its delimiter, its header, and where its rows begin.
#pragma once

#include <string>
#include <vector>

#include "host/data/tables/records.hpp"
#include "host/support/source.hpp"

namespace manywalk::data {

inline constexpr std::size_t kMostColumns = 100'000;

struct Dialect {
  char delimiter = ',';
  std::vector<std::string>
      names;  // empty for a column of row names, and for all if there is no header
  bool has_header = true;
  std::size_t header_offset = 0;
  std::size_t first_row = 0;
};

[[nodiscard]] Dialect detect_dialect(const Source& source, std::optional<char> delimiter);

/// Whether a line is a comment, and not a row that starts with a spreadsheet's #N/A.
[[nodiscard]] bool is_comment(std::string_view line);

}  // namespace manywalk::data
