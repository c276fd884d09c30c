#include "host/data/json/json.hpp"

#include <fmt/format.h>

#include "host/data/column.hpp"
#include "host/data/json/frames.hpp"
#include "host/data/json/tracking.hpp"
#include "host/support/numbers.hpp"
#include "host/support/text.hpp"

namespace manywalk::data {
namespace {

/// One name's values, in the order of the text.
struct Variable {
  ColumnBuilder cells;
  std::vector<std::int64_t> shape;  // -1 where no array has closed yet
  std::optional<std::size_t> rank;
  std::size_t record = 0;  // the latest that has it
  std::string origin;
};

class Reader final : public nlohmann::json_sax<Json> {
 public:
  explicit Reader(const Source& source)
      : source_(source), lines_(std::make_shared<RowLines>(printable(source.name()))) {}

  DataSet read() {
    parse_tracked(source_.text(), consumed_, this);
    DataSet data;
    if (is_table_) data.columns = order_;
    for (auto& [name, variable] : variables_) finish(name, variable, data.arrays[name]);
    return data;
  }

  bool null() override { return number(kNaN); }
  bool boolean(bool value) override { return number(value ? 1 : 0); }
  bool number_integer(std::int64_t value) override { return number(as_double(value)); }
  bool number_unsigned(std::uint64_t value) override { return number(as_double(value)); }
  bool number_float(double value, const std::string& /*text*/) override { return number(value); }
  bool binary(Json::binary_t& /*value*/) override { return false; }

  bool string(std::string& value) override {
    if (enter_value()) current_->cells.add_text(value, here());
    return true;
  }

  bool start_object(std::size_t /*size*/) override {
    descend();
    if (depth_ == 2 && is_table_) {
      lines_->add(records_++, source_.line_of(here() + 1));
    } else if (depth_ == 2) {
      is_indexed_ = true;
      open_array();
    } else if (depth_ > 2) {
      spoil("holds an object; only numbers and arrays of them can be data");
    }
    return true;
  }

  bool end_object() override {
    if (depth_-- == 2 && std::exchange(is_indexed_, false)) close_array();
    return true;
  }

  bool start_array(std::size_t /*size*/) override {
    require_names(depth_ != 1 || !is_table_);
    descend();
    is_table_ = is_table_ || depth_ == 1;
    if (depth_ > 1) open_array();
    return true;
  }

  bool end_array() override {
    if (depth_-- > 1) close_array();
    return true;
  }

  bool key(std::string& name) override {
    if (depth_ == (is_table_ ? 2 : 1)) {
      begin_variable(name);
    } else if (is_indexed_ && depth_ == 2) {
      const auto index = parse_number(name);
      if (!index || (counts_[0] > 0 && !(*index > last_index_))) {
        spoil("is an object whose keys are not rising row numbers; write it as an array");
      }
      last_index_ = index.value_or(0);
    }
    return true;
  }

  bool parse_error(std::size_t position, const std::string& /*token*/,
                   const nlohmann::detail::exception& error) override {
    std::string_view message = error.what();
    const std::size_t dash = message.find(" - ");
    message.remove_prefix(dash == std::string_view::npos ? message.find("] ") + 2 : dash + 3);
    message = message.substr(0, std::min<std::size_t>(message.find("; last read"), 150));
    source_.fail(position - std::min<std::size_t>(position, 1),
                 "invalid JSON: " + printable(message));
  }

 private:
  [[nodiscard]] std::size_t here() const { return consumed_ - std::min<std::size_t>(consumed_, 2); }

  void descend() {
    if (++depth_ > kMostRank + 1) {
      source_.fail(here(), fmt::format("arrays may have at most {} dimensions", kMostRank));
    }
  }

  void require_names(bool has_them) const {
    if (!has_them)
      source_.fail(
          here(),
          R"(JSON data must be an object of names, such as {"N": 2, "y": [1, 0]}; give a bare array as --data NAME=FILE)");
  }

  void spoil(std::string reason) {
    if (!std::exchange(is_spoilt_, true)) current_->cells.add_fault(std::move(reason), here());
  }

  void begin_variable(const std::string& name) {
    const auto [entry, is_new] = variables_.try_emplace(name);
    current_ = &entry->second;
    is_spoilt_ = false;
    if (is_new) current_->origin = source_.line_label(here());
    if (is_new) order_.push_back(name);
    if (std::exchange(current_->record, records_) == records_ && !is_new) {
      source_.fail(here(), fmt::format("{} is given twice; it is first at {}", quote(name),
                                       current_->origin));
    }
    if (as_double(variables_.size()) * as_double(records_) >
        1e6 + 4 * as_double(source_.text().size())) {
      source_.fail(here(), "these records share too few names to be a table");
    }
    if (is_table_) pad(*current_, records_ - 1);
  }

  // jsonlite leaves a missing value out of its record.
  static void pad(Variable& variable, std::size_t length) {
    while (variable.cells.size() < length) variable.cells.add_number(kNaN);
  }

  void open_array() {
    if (is_table_) spoil("holds an array inside a record; give it as a name of its own");
    if (!counts_.empty()) ++counts_.back();
    counts_.push_back(0);
    if (counts_.size() > current_->rank.value_or(kMostRank))
      spoil("mixes numbers and arrays at one level");
  }

  void close_array() {
    std::vector<std::int64_t>& shape = current_->shape;
    if (shape.size() < counts_.size()) shape.resize(counts_.size(), -1);
    std::int64_t& extent = shape[counts_.size() - 1];
    if (extent >= 0 && extent != counts_.back()) {
      spoil(fmt::format(
          "is ragged: this row has {} values and an earlier one {}; pad short rows with null",
          counts_.back(), extent));
    }
    extent = counts_.back();
    counts_.pop_back();
  }

  bool enter_value() {
    require_names(depth_ >= (is_table_ ? 2 : 1));
    if (!counts_.empty()) ++counts_.back();
    if (!current_->rank) current_->rank = counts_.size();
    if (current_->rank != counts_.size() || current_->shape.size() > counts_.size()) {
      spoil("mixes numbers and arrays at one level");
    }
    return !is_spoilt_;
  }

  bool number(double value) {
    if (enter_value()) current_->cells.add_number(value);
    return true;
  }

  void finish(const std::string& name, Variable& variable, Array& array) {
    if (is_table_) pad(variable, records_);
    array.origin = variable.origin;
    array.is_column = is_table_;
    if (is_table_) array.lines = lines_;
    array.shape = variable.shape;
    if (array.shape.empty()) array.shape = {static_cast<std::int64_t>(variable.cells.size())};
    variable.cells.finish(source_, name, array);
    if (array.fault.empty() && array.shape.size() > 1)
      array.values = from_row_major(array.values, array.shape);
  }

  const Source& source_;
  std::shared_ptr<RowLines> lines_;
  std::vector<std::string> order_;
  std::size_t consumed_ = 0;
  std::map<std::string, Variable> variables_;
  Variable* current_ = nullptr;
  std::vector<std::int64_t> counts_;  // of the arrays that are open
  int depth_ = 0;
  std::size_t records_ = 0;
  double last_index_ = 0;
  bool is_table_ = false;
  bool is_indexed_ = false;
  bool is_spoilt_ = false;
};

/// Python writes NaN and Infinity bare, which JSON forbids. This puts them in quotes.
std::optional<std::string> with_quoted_constants(std::string_view text) {
  if (text.find("NaN") == std::string_view::npos &&
      text.find("Infinity") == std::string_view::npos) {
    return std::nullopt;
  }
  std::string result;
  bool in_string = false;
  for (std::size_t i = 0; i < text.size();) {
    std::size_t length = in_string && text[i] == '\\' ? 2 : 1;
    std::string_view mark;
    for (const std::string_view word : {"NaN", "Infinity", "-Infinity"}) {
      if (in_string || !text.substr(i).starts_with(word)) continue;
      length = word.size();
      mark = "\"";
    }
    in_string = in_string != (text[i] == '"');
    result.append(mark).append(text.substr(i, length)).append(mark);
    i += length;
  }
  return result;
}

/// JSON Lines becomes a list of records, each still on its line.
std::optional<std::string> lines_as_list(std::string_view text) {
  text = text.substr(0, text.find_last_not_of(" \t\n") + 1);
  const std::size_t end = text.find('\n', text.find_first_not_of(" \t\n"));
  if (end == std::string_view::npos || !trim(text.substr(end)).starts_with('{') ||
      !trim(text.substr(0, end)).ends_with('}') || !trim(text).starts_with('{'))
    return std::nullopt;
  std::string list = "[";
  for (const char letter : text) {
    const std::size_t last = letter == '\n' ? list.find_last_not_of(" \t") : 0;
    if (list[last] == '}') list += ',';
    list += letter;
  }
  return list + ']';
}

bool is_bare_array(std::string_view text) {
  text = trim(text);
  return text.starts_with('[') && !trim(text.substr(1)).starts_with('{');
}

}  // namespace

DataSet read_json(const Source& given, bool is_one_array) {
  std::optional<Source> quoted;
  if (auto text = with_quoted_constants(given.text()))
    quoted.emplace(given.name(), std::move(*text));
  const Source& source = quoted ? *quoted : given;
  if (auto list = lines_as_list(source.text()))
    return Reader(Source(source.name(), std::move(*list))).read();
  if (is_one_array && is_bare_array(source.text()))
    return Reader(Source(source.name(), fmt::format("{{\"\":{}\n}}", source.text()))).read();
  if (auto table = read_json_table(source, is_one_array)) return std::move(*table);
  DataSet data = Reader(source).read();
  add_nested_frames(source, data);
  return data;
}

std::vector<DataSet> read_json_sets(const Source& source) {
  std::vector<DataSet> sets;
  for (const auto& [first, end] : find_listed_objects(source)) {
    const std::string above(source.line_of(first) - 1, '\n');
    sets.push_back(read_json(
        Source(source.name(), above + std::string(source.text().substr(first, end - first)))));
  }
  return sets;
}

}  // namespace manywalk::data
