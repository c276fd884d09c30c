// Gathers data from files of any supported kind, and from NAME=VALUE options.
#pragma once

#include <string>
#include <utility>
#include <vector>

#include "host/data/data_set.hpp"
#include "host/support/source.hpp"
#include "manywalk/options.hpp"

namespace manywalk::data {

/// What `--data` names: [NAME=]FILE[:SHEET]. A file that has the whole of such a name is itself.
struct Location {
  std::string path;
  std::string name;
  std::string sheet;
};

[[nodiscard]] Location locate(const std::string& argument);

struct Reading {
  std::optional<ArrayOrder> order;
  std::string key;  // as for a table
  std::optional<int> threads;
  bool allows_sets = false;
};

/// Tells the format from the bytes, which may be compressed.
[[nodiscard]] DataSet read_data(const Location& location, std::string bytes,
                                const Reading& reading = {});
[[nodiscard]] DataSet read_data_file(const std::string& argument, const Reading& reading = {});

/// "N=39" or "y=1,0,NA". `option` is for messages.
[[nodiscard]] std::pair<std::string, Array> parse_setting(const std::string& text,
                                                          const std::string& option);

[[nodiscard]] Array from_memory(const std::string& name, const manywalk::Array& given);

}  // namespace manywalk::data
