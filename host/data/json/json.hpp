// Reads JSON data: an object of numbers and of arrays nested by row, or a table in any of the forms
// in which pandas and jsonlite write one.
#pragma once

#include "host/data/data_set.hpp"
#include "host/support/source.hpp"

namespace manywalk::data {

/// If the file is known to be one array, it needs no names; a bare array gets the empty one.
[[nodiscard]] DataSet read_json(const Source& given, bool is_one_array = false);

/// A data set for each object of a list. None if the text is no such list.
[[nodiscard]] std::vector<DataSet> read_json_sets(const Source& source);

}  // namespace manywalk::data
