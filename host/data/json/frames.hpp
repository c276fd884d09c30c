// The forms of JSON in which a table's columns are not simply the names of an object or of records.
#pragma once

#include <optional>

#include "host/data/data_set.hpp"
#include "host/support/source.hpp"

namespace manywalk::data {

/// pandas's "split", "table" and "index", and its "columns" where rows have names. Nothing for any
/// other text.
[[nodiscard]] std::optional<DataSet> read_json_table(const Source& source, bool is_one_array);

/// Makes a matrix of each unusable member that is a table of its own.
void add_nested_frames(const Source& source, DataSet& data);

/// Where each object of a top-level list begins and ends.
[[nodiscard]] std::vector<std::pair<std::size_t, std::size_t>> find_listed_objects(
    const Source& source);

}  // namespace manywalk::data
