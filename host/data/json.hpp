// Reads JSON data: an object of numbers and of arrays nested by row. The two forms in which pandas
// and jsonlite write a table, a list of records and an object of indexed columns, are read too.
#pragma once

#include "host/data/data_set.hpp"
#include "host/support/source.hpp"

namespace manywalk::data {

[[nodiscard]] DataSet read_json(const Source& source);

}  // namespace manywalk::data
