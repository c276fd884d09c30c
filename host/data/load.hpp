// Gathers data from files of any supported kind, and from NAME=VALUE options.
#pragma once

#include <string>
#include <utility>
#include <vector>

#include "host/data/data_set.hpp"
#include "host/support/source.hpp"
#include "manywalk/options.hpp"

namespace manywalk::data {

/// Tells the format from the text.
[[nodiscard]] DataSet read_data(const Source& source, std::optional<ArrayOrder> order = {},
                                const std::string& key = "");
[[nodiscard]] DataSet read_data_file(const std::string& path, std::optional<ArrayOrder> order);

/// "N=39" or "y=1,0,NA". `option` is for messages.
[[nodiscard]] std::pair<std::string, Array> parse_setting(const std::string& text,
                                                          const std::string& option);

[[nodiscard]] Array from_memory(const std::string& name, const manywalk::Array& given);

}  // namespace manywalk::data
