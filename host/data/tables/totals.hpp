// Tells the rows that close a table, such as its total, from its observations.
#pragma once

#include "host/data/tables/rows.hpp"

namespace manywalk::data {

/// Where the last rows begin that are labelled like a summary; the end of the text if none is.
[[nodiscard]] std::size_t find_closing_rows(const RowLayout& layout, std::size_t first_row);

/// Leaves out those that do sum up `rows`, and adds the others to them. Returns the warnings.
[[nodiscard]] std::vector<std::string> read_closing_rows(const Source& source,
                                                         const RowLayout& layout, Rows& rows);

}  // namespace manywalk::data
