// Makes a data set of R's values. Those of `dump` and `dput` fill arrays by column, and WinBUGS
// lists by row.
#pragma once

#include <optional>

#include "host/data/data_set.hpp"
#include "host/data/r/r_values.hpp"
#include "manywalk/options.hpp"

namespace manywalk::data {

/// A lone value that has no name gets the empty one.
[[nodiscard]] DataSet collect_r_data(const Source& source, std::vector<RValue> values,
                                     std::optional<ArrayOrder> order);

}  // namespace manywalk::data
