#include "host/data/json/frames.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>
#include <unordered_map>

#include "host/data/column.hpp"
#include "host/data/frames.hpp"
#include "host/data/json/tracking.hpp"
#include "host/support/numbers.hpp"
#include "host/support/text.hpp"

namespace manywalk::data {
namespace {

/// One level of the way to a value.
struct Place {
  bool is_in_object;
  std::size_t index = 0;
  std::string key;
};

using Path = std::vector<Place>;

struct Leaf {
  double number;
  const std::string* text;
  std::size_t offset;

  [[nodiscard]] std::string spelling() const { return text != nullptr ? *text : show(number); }
};

/// Shows each number or string to a visitor, until that returns false.
class LeafWalker final : public nlohmann::json_sax<Json> {
 public:
  using Visitor = std::function<bool(const Path&, const Leaf&)>;

  explicit LeafWalker(Visitor visit) : visit_(std::move(visit)) {}

  /// Whether it came to the end of valid JSON.
  bool walk(const Source& source) { return parse_tracked(source.text(), consumed_, this); }

  bool null() override { return leaf(kNaN); }
  bool boolean(bool value) override { return leaf(value ? 1 : 0); }
  bool number_integer(std::int64_t value) override { return leaf(as_double(value)); }
  bool number_unsigned(std::uint64_t value) override { return leaf(as_double(value)); }
  bool number_float(double value, const std::string& /*text*/) override { return leaf(value); }
  bool string(std::string& value) override { return leaf(kNaN, &value); }
  bool binary(Json::binary_t& /*value*/) override { return false; }
  bool start_object(std::size_t /*size*/) override { return open(true); }
  bool start_array(std::size_t /*size*/) override { return open(false); }
  bool end_object() override { return close(); }
  bool end_array() override { return close(); }

  bool key(std::string& name) override {
    path_.back().key = name;
    return true;
  }

  bool parse_error(std::size_t /*position*/, const std::string& /*token*/,
                   const nlohmann::detail::exception& /*error*/) override {
    return false;
  }

  std::vector<std::pair<std::size_t, std::size_t>> listed_objects;

 private:
  [[nodiscard]] bool is_in_listed_object() const {
    return path_.size() == 2 && !path_[0].is_in_object && path_[1].is_in_object;
  }

  bool open(bool is_object) {
    path_.push_back({is_object});
    if (is_in_listed_object()) listed_objects.emplace_back(consumed_ - 1, consumed_);
    return path_.size() <= kMostRank + 1;
  }

  bool close() {
    if (is_in_listed_object()) listed_objects.back().second = consumed_;
    path_.pop_back();
    if (!path_.empty()) ++path_.back().index;
    return true;
  }

  bool leaf(double number, const std::string* text = nullptr) {
    if (path_.empty() ||
        !visit_(path_, {number, text, consumed_ - std::min<std::size_t>(consumed_, 2)}))
      return false;
    ++path_.back().index;
    return true;
  }

  Visitor visit_;
  Path path_;
  std::size_t consumed_ = 0;
};

/// Takes a table's cells in the order of its rows, or of its columns. Absent ones are missing.
class FrameBuilder {
 public:
  explicit FrameBuilder(const Source& source) : source_(source) {}

  void add(const std::string& heading, std::size_t row, const Leaf& leaf) {
    const auto [entry, is_new] = numbers_.try_emplace(heading, cells_.size());
    if (is_new) cells_.emplace_back(heading, ColumnBuilder());
    if (rows_ == 0) origin_ = source_.line_label(leaf.offset);
    rows_ = std::max(rows_, row + 1);
    if (as_double(rows_) * as_double(cells_.size()) > 1e6 + 4 * as_double(source_.text().size()))
      source_.fail(leaf.offset, "these rows share too few names to be a table");
    ColumnBuilder& column = cells_[entry->second].second;
    if (column.size() > row)
      source_.fail(leaf.offset, quote(heading) + " is given twice in this row");
    while (column.size() < row) column.add_number(kNaN);
    leaf.text != nullptr ? column.add_text(*leaf.text, leaf.offset)
                         : column.add_number(leaf.number);
  }

  [[nodiscard]] bool is_ragged() const {
    return std::ranges::any_of(cells_,
                               [this](const auto& column) { return column.second.size() < rows_; });
  }

  [[nodiscard]] Frame finish() {
    Frame frame;
    for (auto& [heading, column] : cells_) {
      while (column.size() < rows_) column.add_number(kNaN);
      Array array{{static_cast<std::int64_t>(rows_)}, {}, origin_};
      array.is_column = true;
      column.finish(source_, heading, array);
      frame.emplace_back(heading, std::move(array));
    }
    return frame;
  }

 private:
  const Source& source_;
  std::unordered_map<std::string, std::size_t> numbers_;
  std::vector<std::pair<std::string, ColumnBuilder>> cells_;
  std::size_t rows_ = 0;
  std::string origin_;
};

DataSet as_data_set(Frame&& frame) {
  DataSet data;
  for (auto& [heading, array] : frame) {
    data.columns.push_back(heading);
    data.arrays[heading] = std::move(array);
  }
  return data;
}

bool has_kinds(const Path& path, std::string_view kinds) {
  return std::ranges::equal(path, kinds, {},
                            [](const Place& place) { return place.is_in_object ? '{' : '['; });
}

std::optional<DataSet> read_split(const Source& source, bool is_one_array) {
  std::vector<std::string> headings;
  bool is_marked = is_one_array;
  bool has_data = false;
  const bool fits =
      LeafWalker([&](const Path& path, const Leaf& leaf) {
        const std::string& part = path[0].key;
        if ((part == "columns" && has_kinds(path, "{[")) || (part == "name" && path.size() == 1)) {
          headings.push_back(leaf.spelling());
          is_marked = is_marked || leaf.text != nullptr;
          return true;
        }
        has_data = has_data || part == "data";
        return part == "index" ||
               (part == "data" && (has_kinds(path, "{[[") || has_kinds(path, "{[")));
      }).walk(source);
  if (!fits || !is_marked || !has_data || headings.empty()) return std::nullopt;
  FrameBuilder table(source);
  std::size_t cells = 0;
  const auto refuse_width = [&](const Leaf& leaf) {
    source.fail(leaf.offset, fmt::format("each row must have a cell for each of the {}",
                                         counted(std::ssize(headings), "column")));
  };
  LeafWalker([&](const Path& path, const Leaf& leaf) {
    if (path[0].key != "data") return true;
    const std::size_t column = path.size() == 3 ? path[2].index : 0;
    if (column >= headings.size() || path[1].index * headings.size() + column != cells++)
      refuse_width(leaf);
    table.add(headings[column], path[1].index, leaf);
    return true;
  }).walk(source);
  if (cells % headings.size() != 0) refuse_width({0, nullptr, source.text().size() - 1});
  return as_data_set(table.finish());
}

std::optional<DataSet> read_with_schema(const Source& source) {
  FrameBuilder table(source);
  std::set<std::string> row_names;
  bool has_fields = false;
  const bool fits = LeafWalker([&](const Path& path, const Leaf& leaf) {
                      if (path[0].key == "schema" && path.size() > 1) {
                        has_fields = has_fields || path[1].key == "fields";
                        if (path[1].key == "primaryKey") row_names.insert(leaf.spelling());
                        return true;
                      }
                      if (path[0].key != "data" || !has_kinds(path, "{[{")) return false;
                      table.add(path[2].key, path[1].index, leaf);
                      return true;
                    }).walk(source);
  if (!fits || !has_fields) return std::nullopt;
  DataSet data = as_data_set(table.finish());
  std::erase_if(data.columns,
                [&row_names](const std::string& name) { return row_names.contains(name); });
  return data;
}

// Where both rows and columns have names, the text does not say which is which, but the model's
// names will.
std::optional<DataSet> read_two_levels(const Source& source, bool is_one_array) {
  bool outer_has_names = false;
  bool inner_has_names = false;
  const bool fits = LeafWalker([&](const Path& path, const Leaf& /*leaf*/) {
                      if (!has_kinds(path, "{{")) return false;
                      outer_has_names = outer_has_names || !parse_number(path[0].key);
                      inner_has_names = inner_has_names || !parse_number(path[1].key);
                      return true;
                    }).walk(source);
  if (!fits || !(inner_has_names || (is_one_array && outer_has_names))) return std::nullopt;
  FrameBuilder by_outer(source);
  FrameBuilder by_inner(source);
  std::unordered_map<std::string, std::size_t> inner_numbers;
  bool is_aligned = true;
  LeafWalker([&](const Path& path, const Leaf& leaf) {
    is_aligned =
        is_aligned &&
        inner_numbers.try_emplace(path[1].key, inner_numbers.size()).first->second == path[1].index;
    if (outer_has_names) by_outer.add(path[0].key, path[1].index, leaf);
    if (inner_has_names) by_inner.add(path[1].key, path[0].index, leaf);
    return true;
  }).walk(source);
  DataSet rows = as_data_set(by_inner.finish());
  if (!outer_has_names) return rows;
  if (!is_aligned) return std::nullopt;
  DataSet columns = as_data_set(by_outer.finish());
  columns.arrays.merge(rows.arrays);
  return columns;
}

}  // namespace

std::optional<DataSet> read_json_table(const Source& source, bool is_one_array) {
  if (auto data = read_split(source, is_one_array)) return data;
  if (auto data = read_with_schema(source)) return data;
  return read_two_levels(source, is_one_array);
}

void add_nested_frames(const Source& source, DataSet& data) {
  std::map<std::string, FrameBuilder> frames;
  for (const auto& [name, array] : data.arrays) {
    if (!array.fault.empty() && !array.is_column) frames.try_emplace(name, source);
  }
  if (frames.empty()) return;
  std::set<std::string> by_columns;
  LeafWalker([&](const Path& path, const Leaf& leaf) {
    const auto found = frames.find(path[0].key);
    if (found == frames.end()) return true;
    if (has_kinds(path, "{[{")) {
      found->second.add(path[2].key, path[1].index, leaf);
    } else if (has_kinds(path, "{{[")) {
      by_columns.insert(found->first);
      found->second.add(path[1].key, path[2].index, leaf);
    } else {
      frames.erase(found);
    }
    return true;
  }).walk(source);
  for (auto& [name, builder] : frames) {
    if (by_columns.contains(name) && builder.is_ragged()) continue;
    Frame frame = builder.finish();
    // jsonlite puts the names of rows last.
    if (!frame.empty() && frame.back().first == "_row") frame.pop_back();
    if (!frame.empty()) data.arrays[name] = as_matrix(name, std::move(frame), "its table");
  }
}

std::vector<std::pair<std::size_t, std::size_t>> find_listed_objects(const Source& source) {
  LeafWalker walker([](const Path& path, const Leaf& /*leaf*/) {
    return path.size() > 1 && !path[0].is_in_object && path[1].is_in_object;
  });
  if (!walker.walk(source)) walker.listed_objects.clear();
  return walker.listed_objects;
}

}  // namespace manywalk::data
