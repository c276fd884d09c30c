// Reads R's `dump` and `dput`, whose arrays are filled by column, and WinBUGS lists, by row.
#pragma once

#include <optional>

#include "host/data/data_set.hpp"
#include "host/support/source.hpp"
#include "manywalk/options.hpp"

namespace manywalk::data {

[[nodiscard]] DataSet read_r_data(const Source& source, std::optional<ArrayOrder> order);

}  // namespace manywalk::data
