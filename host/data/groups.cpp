#include "host/data/groups.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <unordered_map>

#include "host/data/column.hpp"
#include "host/support/text.hpp"
#include "manywalk/errors.hpp"

namespace manywalk::data {
namespace {

std::string label_at(const Array& key, std::size_t row) {
  if (!key.spellings.empty()) return key.spellings[row];
  const double value = key.values[row];
  if (std::isnan(value)) return "";
  return key.levels.empty() ? fmt::format("{}", value + 0.0)
                            : key.levels[static_cast<std::size_t>(value) - 1];
}

// A label that was typed in two ways would split its group without a word.
std::optional<std::string> find_lookalikes(const std::vector<std::string>& labels) {
  std::unordered_map<std::string, const std::string*> seen;
  for (const std::string& label : labels) {
    std::string plain = lowercase(label);
    plain.erase(plain.find_last_not_of(".,;") + 1);
    if (const auto number = parse_number(plain); number && std::abs(*number) < 1e15)
      plain = fmt::format("{}", *number);
    const auto [entry, is_new] = seen.try_emplace(std::move(plain), &label);
    if (is_new) continue;
    return fmt::format("the labels {} and {} look alike, but are fitted as two groups",
                       quote(*entry->second), quote(label));
  }
  return std::nullopt;
}

Array rows_of(const std::string& name, const Array& whole, const std::vector<std::uint32_t>& rows) {
  Array part{whole.shape, {}, whole.origin, {}, whole.fault, true};
  part.shape[0] = std::ssize(rows);
  if (whole.lines) {
    const auto lines = std::make_shared<RowLines>(whole.lines->file());
    for (std::size_t i = 0; i < rows.size(); ++i) lines->add(i, whole.lines->line_of(rows[i]));
    part.lines = lines;
  }
  for (std::size_t start = 0; start < whole.values.size(); start += whole.shape[0]) {
    for (const std::uint32_t row : rows) part.values.push_back(whole.values[start + row]);
  }
  for (const std::uint32_t row : rows) {
    const auto cell = whole.unreadable.find(row);
    if (cell == whole.unreadable.end() || !part.fault.empty()) continue;
    const std::string file = whole.origin.substr(0, whole.origin.rfind(':'));
    part.fault = fmt::format("{}:{}: {} {}", file, cell->second.line, quote(name),
                             not_a_number(cell->second.text));
  }
  return part;
}

}  // namespace

Groups::Groups(DataSet all, const std::string& column) : all_(std::move(all)), column_(column) {
  const auto found = all_.arrays.find(column);
  if (found == all_.arrays.end()) {
    std::vector<std::string> names;
    for (const auto& [name, array] : all_.arrays) names.push_back(name);
    throw InputError(fmt::format("--by {}: the data have no such column{}", quote(column),
                                 suggest(column, names)));
  }
  Array& key = found->second;
  if (key.shape.size() != 1 || key.values.empty()) {
    throw InputError(
        fmt::format("{}: --by needs one label for each row, and {} is empty or has several columns",
                    key.origin, quote(column)));
  }
  if (key.spellings.empty() && !key.fault.empty()) throw InputError(key.fault);
  row_count_ = key.shape[0];
  is_table_ = key.is_column;
  std::unordered_map<std::string, std::size_t> numbers;
  for (std::uint32_t row = 0; row < row_count_; ++row) {
    const auto [entry, is_new] = numbers.try_emplace(label_at(key, row), labels_.size());
    if (is_new) {
      labels_.push_back(entry->first);
      rows_.emplace_back();
    }
    rows_[entry->second].push_back(row);
  }
  key.spellings = {};
  if (auto warning = find_lookalikes(labels_))
    all_.warnings.push_back(key.origin + ": " + *warning);
}

bool Groups::is_divided(const Array& array) const {
  return !array.shape.empty() && array.shape[0] == row_count_ && (array.is_column || !is_table_);
}

DataSet Groups::data_of(std::int64_t group) const {
  const std::vector<std::uint32_t>& rows = rows_[group];
  if (labels_[group].empty()) {
    throw InputError(fmt::format("{}: {} is empty in {}, the first being row {}",
                                 all_.arrays.at(column_).origin, quote(column_),
                                 counted(std::ssize(rows), "row"), rows[0] + 1));
  }
  DataSet data;
  for (const auto& [name, array] : all_.arrays) {
    Array& copy = data.arrays[name] = is_divided(array) ? rows_of(name, array, rows) : array;
    copy.levels.clear();
    copy.notes.clear();
    if (copy.fault.empty() && !copy.unreadable.empty()) {
      const std::uint32_t first = copy.unreadable.begin()->first;
      copy.fault = rows_of(name, array, {first}).fault;
    }
  }
  return data;
}

}  // namespace manywalk::data
