#include "host/data/load.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include <filesystem>
#include "host/data/column.hpp"
#include "host/data/files/compression.hpp"
#include "host/data/frames.hpp"
#include "host/data/json/json.hpp"
#include "host/data/r/r_binary.hpp"
#include "host/data/r/r_data.hpp"
#include "host/data/r/r_values.hpp"
#include "host/data/tables/table.hpp"
#include "host/data/tables/workbook.hpp"
#include "host/support/characters.hpp"
#include "host/support/embedded.hpp"
#include "host/support/files.hpp"
#include "host/support/numbers.hpp"
#include "host/support/text.hpp"

namespace manywalk::data {

namespace {

bool looks_like_json(std::string_view text) {
  // Comments are tolerated, so they may come first.
  return text.starts_with('{') || text.starts_with('[') || text.starts_with("//") ||
         text.starts_with("/*");
}

DataSet from_table(const Source& source, const Location& location, const Reading& reading,
                   std::optional<char> delimiter = {}) {
  Table table = read_table(source, {.key = reading.key,
                                    .delimiter = delimiter,
                                    .drops_totals = true,
                                    .threads = reading.threads});
  return location.name.empty() ? to_data_set(source, std::move(table))
                               : to_matrix(source, std::move(table), location.name);
}

DataSet from_text(const Source& source, const Location& location, const Reading& reading) {
  const std::string_view text = trim(source.text());
  if (text.empty()) source.fail(0, "the file is empty");
  if (looks_like_json(text) || lowercase(source.name()).ends_with(".json")) {
    DataSet list;
    if (reading.allows_sets) list.sets = read_json_sets(source);
    return list.sets.empty() ? read_json(source, !location.name.empty()) : list;
  }
  return looks_like_r(text) ? collect_r_data(source, parse_r(source), reading.order)
                            : from_table(source, location, reading);
}

DataSet from_bytes(const Location& location, std::string bytes, const Reading& reading) {
  const std::string& path = location.path;
  bytes = unpack(path, std::move(bytes));
  if (is_zip(bytes)) {
    ZipArchive archive(path, bytes);
    if (is_workbook(archive)) {
      const Sheet sheet = read_sheet(archive, location.sheet);
      DataSet data = from_table(sheet.source, location, reading, '\t');
      data.warnings.insert(data.warnings.begin(), sheet.warnings.begin(), sheet.warnings.end());
      return data;
    }
    const std::vector<std::string> members = archive.members();
    if (members.size() != 1)
      throw InputError(printable(path) +
                       ": this archive is neither an .xlsx workbook nor one packed file; save the "
                       "data as .xlsx or CSV");
    bytes = archive.read(members[0]);
  }
  if (!location.sheet.empty())
    throw InputError(fmt::format("{}: this is no workbook, so it has no sheet {}", printable(path),
                                 quote(location.sheet)));
  if (is_r_binary(bytes))
    return collect_r_data(Source::without_lines(path), parse_r_binary(path, bytes),
                          ArrayOrder::column);
  return from_text(Source(path, std::move(bytes)), location, reading);
}

Array as_one_array(const Location& location, DataSet& data) {
  const std::string& name = location.name;
  if (data.frames.contains(name)) return std::move(data.frames[name]);
  if (data.arrays.contains(name)) return std::move(data.arrays[name]);
  if (data.arrays.size() == 1) return std::move(data.arrays.begin()->second);
  Frame columns;
  for (const std::string& heading : data.columns)
    columns.emplace_back(heading, data.arrays[heading]);
  if (!columns.empty()) return as_matrix(name, std::move(columns), "the table");
  std::vector<std::string> names;
  for (const auto& entry : data.arrays) names.push_back(entry.first);
  throw InputError(fmt::format("{}: {}= needs one table or array, but the file holds {}",
                               printable(location.path), printable(name),
                               names.empty() ? "none" : list_some(names)));
}

bool is_variable_name(std::string_view text) {
  return !text.empty() && is_letter(text[0]) && std::ranges::all_of(text, is_in_name);
}

bool is_there(const std::string& path) {
  std::error_code ignored;
  return std::filesystem::exists(path, ignored);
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

Location locate(const std::string& argument) {
  Location location{argument};
  const std::size_t equals = argument.find('=');
  if (!is_there(argument) && equals != std::string::npos &&
      is_variable_name(argument.substr(0, equals)))
    location = {argument.substr(equals + 1), argument.substr(0, equals)};
  const std::size_t colon = location.path.rfind(':');
  if (!is_there(location.path) && colon != std::string::npos &&
      is_there(location.path.substr(0, colon))) {
    location.sheet = location.path.substr(colon + 1);
    location.path.erase(colon);
  }
  return location;
}

DataSet read_data(const Location& location, std::string bytes, const Reading& reading) {
  DataSet data = from_bytes(location, std::move(bytes), reading);
  if (!data.sets.empty() && !reading.allows_sets)
    throw InputError(
        printable(location.path) +
        ": this is a list of lists, as for --init; data must be one list of named values");
  if (!location.name.empty()) {
    DataSet one{.warnings = data.warnings};
    one.arrays[location.name] = as_one_array(location, data);
    return one;
  }
  if (auto nameless = data.arrays.extract("")) {
    const std::string file = std::filesystem::path(location.path).filename();
    nameless.key() = file.substr(0, file.rfind('.'));
    if (data.arrays.empty()) {
      data.warnings.push_back(
          fmt::format("{}: its one value has no name, so it is called {}; to choose, write NAME={}",
                      printable(location.path), quote(nameless.key()), printable(location.path)));
      data.arrays.insert(std::move(nameless));
    }
  }
  return data;
}

DataSet read_data_file(const std::string& argument, const Reading& reading) {
  const Location location = locate(argument);
  const bool is_built_in = location.path.starts_with(kBuiltIn);
  return read_data(location,
                   is_built_in ? std::string(Source::read(location.path, kMostDataBytes).text())
                               : read_input_file(location.path, kMostDataBytes),
                   reading);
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
