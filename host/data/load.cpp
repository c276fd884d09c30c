#include "host/data/load.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "host/data/column.hpp"
#include "host/data/json.hpp"
#include "host/data/r_data.hpp"
#include "host/data/r_values.hpp"
#include "host/data/table.hpp"
#include "host/support/numbers.hpp"
#include "host/support/text.hpp"

namespace manywalk::data {

namespace {

bool looks_like_json(std::string_view text) {
  // Comments are tolerated, so they may come first.
  return text.starts_with('{') || text.starts_with('[') || text.starts_with("//") ||
         text.starts_with("/*");
}

}  // namespace

Array from_memory(const std::string& name, const manywalk::Array& given) {
  Array array{given.shape,  {}, fmt::format("data[{}]", quote(name)),
              given.levels, "", given.is_column};
  if (array.shape.empty()) array.shape = {std::ssize(given.values)};
  double count = 1;
  for (const std::int64_t extent : array.shape) count *= extent < 0 ? kNaN : as_double(extent);
  if (count != as_double(given.values.size()) || array.shape.size() > kMostRank) {
    throw InputError(fmt::format("{}: {} do not fill a shape of {}, or it has over {} dimensions",
                                 array.origin, counted(std::ssize(given.values), "value"),
                                 fmt::join(array.shape, " x "), kMostRank));
  }
  const auto is_code = [&](double x) {
    return std::isnan(x) || (is_whole(x) && x >= 1 && x <= as_double(given.levels.size()));
  };
  if (!given.levels.empty() && !std::ranges::all_of(given.values, is_code)) {
    throw InputError(fmt::format("{}: with {}, the values must be their codes, from 1",
                                 array.origin, counted(std::ssize(given.levels), "level")));
  }
  array.values = from_row_major(given.values, array.shape);
  return array;
}

DataSet read_data(const Source& source, std::optional<ArrayOrder> order, const std::string& key) {
  const std::string_view text = trim(source.text());
  if (text.empty()) source.fail(0, "the file is empty");
  if (looks_like_json(text) || lowercase(source.name()).ends_with(".json"))
    return read_json(source);
  return looks_like_r(text) ? read_r_data(source, order)
                            : to_data_set(source, read_table(source, key));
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

}  // namespace manywalk::data
