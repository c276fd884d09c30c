// Reads what R's `saveRDS` and `save` write, once it is unpacked. Nothing in it is run.
#pragma once

#include "host/data/r/r_values.hpp"

namespace manywalk::data {

[[nodiscard]] bool is_r_binary(std::string_view bytes);

/// The objects of an .RData file, by name, or the one of an .rds file, which has none.
[[nodiscard]] std::vector<RValue> parse_r_binary(const std::string& name, std::string_view bytes);

}  // namespace manywalk::data
