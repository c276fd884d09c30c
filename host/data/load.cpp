#include "host/data/load.hpp"

#include <fmt/core.h>

#include "host/data/column.hpp"
#include "host/data/json.hpp"
#include "host/data/r_data.hpp"
#include "host/data/r_values.hpp"
#include "host/data/table.hpp"
#include "host/support/text.hpp"

namespace manywalk::data {

namespace {

bool looks_like_json(std::string_view text) {
  // Comments are tolerated, so they may come first.
  return text.starts_with('{') || text.starts_with('[') || text.starts_with("//") ||
         text.starts_with("/*");
}

}  // namespace

DataSet read_data(const Source& source, std::optional<ArrayOrder> order) {
  const std::string_view text = trim(source.text());
  if (text.empty()) source.fail(0, "the file is empty");
  if (looks_like_json(text) || lowercase(source.name()).ends_with(".json"))
    return read_json(source);
  return looks_like_r(text) ? read_r_data(source, order) : to_data_set(source, read_table(source));
}

DataSet read_data_file(const std::string& path, std::optional<ArrayOrder> order) {
  return read_data(Source::read(path, kMostDataBytes), order);
}

std::pair<std::string, Array> parse_setting(const std::string& text, const std::string& option) {
  const std::size_t equals = text.find('=');
  Array array;
  array.origin = fmt::format("{} {}", option, quote(text));
  const std::string name(trim(std::string_view(text).substr(0, equals)));
  if (equals == std::string::npos || name.empty() || trim(text.substr(equals + 1)).empty()) {
    throw InputError(array.origin + ": expected NAME=VALUE, such as N=39 or y=1,0,3");
  }
  for (const std::string& part : split_list(text.substr(equals + 1), ',')) {
    const auto value = parse_cell(part);
    if (!value || part.empty()) {
      throw InputError(fmt::format("{}: {} is not a number or NA", array.origin, quote(part)));
    }
    array.values.push_back(*value);
  }
  array.shape = {static_cast<std::int64_t>(array.values.size())};
  return {name, std::move(array)};
}

DataSet load_data(const Options& options) {
  DataSet all;
  for (const std::string& path : options.data) {
    DataSet file = read_data_file(path, options.order);
    all.warnings.insert(all.warnings.end(), file.warnings.begin(), file.warnings.end());
    for (auto& [name, array] : file.arrays) {
      if (const auto earlier = all.arrays.find(name); earlier != all.arrays.end()) {
        all.warnings.push_back(fmt::format("{}: {} replaces the one given at {}", array.origin,
                                           quote(name), earlier->second.origin));
      }
      all.arrays[name] = std::move(array);
    }
  }
  for (const std::string& text : options.set) {
    auto [name, array] = parse_setting(text, "--set");
    if (name.find('[') != std::string::npos) {
      throw InputError(array.origin + ": --set gives a whole variable, such as y=1,0,3");
    }
    all.arrays[name] = std::move(array);
  }
  return all;
}

}  // namespace manywalk::data
