// Reads draws from a table.
#include <fmt/format.h>

#include <algorithm>
#include <numeric>
#include <set>

#include "host/data/draws/draw_set.hpp"
#include "host/data/tables/table.hpp"
#include "host/support/numbers.hpp"
#include "host/support/text.hpp"

namespace manywalk::data {
namespace {

/// Stan's theta.1.2 is theta[1,2].
std::string from_stan(const std::string& name) {
  const std::size_t dot = name.find('.');
  if (dot == std::string::npos || name.find_first_not_of("0123456789.", dot) != std::string::npos)
    return name;
  std::string indices = name.substr(dot + 1);
  std::ranges::replace(indices, '.', ',');
  return fmt::format("{}[{}]", name.substr(0, dot), indices);
}

class DrawTable {
 public:
  explicit DrawTable(const Source& source) : source_(source), table_(read_table(source)) {
    if (table_.row_offsets.empty()) source.fail(table_.header_offset, "the file holds no draws");
    if (!table_.has_header && table_.columns.size() > 1) {
      source.fail(table_.header_offset,
                  "these columns have no names; add a header such as chain,draw,x or, if this is a "
                  "chain of CODA output, name its index file too");
    }
    if (!table_.has_header) table_.columns[0].first = "x";
    chain_ = take_column({"chain", ".chain", "chain__"});
    draw_ = take_column({".iteration", "draw", "iteration", "iter", "iter__"});
    const std::vector<double> overall = take_column({".draw", "draw__"});
    if (draw_.empty()) draw_ = overall;
    is_stan_ = has_column("lp__");
    is_variational_ =
        is_stan_ && (has_column("log_g__") ||
                     source.text().substr(0, table_.header_offset).find("method = variational") !=
                         std::string_view::npos);
    find_long_form();
  }

  DrawSet read() {
    DrawSet set;
    set.warnings = table_.warnings;
    const std::vector<std::size_t> rows = ordered_rows();
    if (!nodes_.empty()) return read_long_form(rows, std::move(set));
    count_chains(rows, set);
    if (is_variational_) {
      set.warnings.push_back(
          printable(source_.name()) +
          ": these are draws from Stan's variational approximation, without its first row, which "
          "is the mean; R-hat and ESS say nothing of how good the approximation is");
    }
    std::set<std::string> seen;
    for (auto& [heading, array] : table_.columns) {
      if (heading.empty() ||
          (is_stan_ && heading.ends_with("__") && (heading != "lp__" || is_variational_)))
        continue;
      if (!array.fault.empty()) throw InputError(array.fault);
      if (!seen.insert(heading).second)
        source_.fail(table_.header_offset, "two columns are named " + quote(heading));
      if (!array.levels.empty()) {
        set.warnings.push_back(
            fmt::format("{}: {} holds text, and is left out", array.origin, quote(heading)));
        continue;
      }
      set.names.push_back(is_stan_ ? from_stan(heading) : heading);
      std::vector<double>& values = set.values.emplace_back();
      values.reserve(rows.size());
      for (const std::size_t row : rows) values.push_back(array.values[row]);
      array = {};
    }
    if (set.names.empty()) source_.fail(table_.header_offset, "no column holds draws");
    return set;
  }

 private:
  [[nodiscard]] bool has_column(const std::string& name) const {
    return std::ranges::count(table_.columns, name, &Frame::value_type::first) > 0;
  }

  /// A row for each value, with the name of its quantity beside it. Those are numbered as they
  /// first appear.
  void find_long_form() {
    static const std::set<std::string> of_names = {"parameter", "parameters", "param", "par",
                                                   "variable",  ".variable",  "var",   "name",
                                                   "node",      "term",       "key",   "quantity"};
    static const std::set<std::string> of_values = {"value", ".value",   "values",
                                                    "val",   "estimate", "sample"};
    Array* names = nullptr;
    for (auto& [heading, array] : table_.columns) {
      if (of_names.contains(lowercase(heading)) && !array.levels.empty()) names = &array;
      if (of_values.contains(lowercase(heading)) && array.levels.empty()) values_ = &array;
    }
    if (names == nullptr || values_ == nullptr) return;
    for (const Array* array : {names, values_}) {
      if (!array->fault.empty()) throw InputError(array->fault);
    }
    std::vector<std::size_t> numbers(names->levels.size());
    for (const double code : names->values) {
      if (std::isnan(code)) fail_at(nodes_.size(), "this row names no parameter");
      const auto level = static_cast<std::size_t>(code) - 1;
      if (numbers[level] == 0) {
        node_names_.push_back(names->levels[level]);
        numbers[level] = node_names_.size();
      }
      nodes_.push_back(numbers[level] - 1);
    }
  }

  [[nodiscard]] DrawSet read_long_form(const std::vector<std::size_t>& rows, DrawSet set) const {
    std::vector<std::vector<std::size_t>> by_node(node_names_.size());
    for (const std::size_t row : rows) by_node[nodes_[row]].push_back(row);
    count_chains(by_node[0], set);
    set.names = node_names_;
    const auto is_same_draw = [this](std::size_t a, std::size_t b) {
      return draw_.empty() ? place_of(a).first == place_of(b).first : place_of(a) == place_of(b);
    };
    for (std::size_t node = 0; node < by_node.size(); ++node) {
      const auto [own, first] = std::ranges::mismatch(by_node[node], by_node[0], is_same_draw);
      if (own != by_node[node].end() || first != by_node[0].end()) {
        fail_at(own != by_node[node].end() ? *own : *first,
                fmt::format("from here, {} and {} have different chains or iterations; every "
                            "parameter needs a value in each",
                            quote(set.names[0]), quote(set.names[node])));
      }
      std::vector<double>& values = set.values.emplace_back();
      for (const std::size_t row : by_node[node]) values.push_back(values_->values[row]);
    }
    return set;
  }

  std::vector<double> take_column(const std::vector<std::string>& names) {
    for (const std::string& name : names) {
      for (auto& [heading, array] : table_.columns) {
        if (lowercase(heading) != name) continue;
        if (!array.fault.empty()) throw InputError(array.fault);
        const auto missing =
            std::ranges::find_if(array.values, [](double x) { return std::isnan(x); });
        if (missing != array.values.end())
          fail_at(missing - array.values.begin(), "this row has no " + quote(heading));
        heading.clear();
        return std::move(array.values);
      }
    }
    return {};
  }

  [[noreturn]] void fail_at(std::size_t row, const std::string& message) const {
    source_.fail(table_.row_offsets[row], message);
  }

  [[nodiscard]] std::pair<double, double> place_of(std::size_t row) const {
    return {chain_.empty() ? 1 : chain_[row], draw_.empty() ? as_double(row) : draw_[row]};
  }

  [[nodiscard]] std::vector<std::size_t> ordered_rows() const {
    std::vector<std::size_t> rows(table_.row_offsets.size());
    std::iota(rows.begin(), rows.end(), 0);
    // Stan may save its warm-up, above this comment.
    const std::size_t adapted =
        is_stan_ ? source_.text().find("\n# Adaptation terminated") : std::string_view::npos;
    if (adapted != std::string_view::npos)
      std::erase_if(rows, [&](std::size_t row) { return table_.row_offsets[row] < adapted; });
    if (is_variational_ && !rows.empty()) rows.erase(rows.begin());
    if (rows.empty()) source_.fail(table_.header_offset, "the file holds no draws after warm-up");
    const auto place = [this](std::size_t row) { return place_of(row); };
    const auto order = [this](std::size_t row) {
      return std::pair(nodes_.empty() ? 0 : nodes_[row], place_of(row));
    };
    if (!std::ranges::is_sorted(rows, {}, order)) std::ranges::stable_sort(rows, {}, order);
    const auto twin = std::ranges::adjacent_find(rows, {}, order);
    if (twin != rows.end()) {
      fail_at(twin[1],
              fmt::format("draw {} of chain {} is also on line {}", show(place(*twin).second),
                          show(place(*twin).first), source_.line_of(table_.row_offsets[*twin])));
    }
    return rows;
  }

  void count_chains(const std::vector<std::size_t>& rows, DrawSet& set) const {
    for (std::size_t first = 0, end = 0; first < rows.size(); first = end) {
      while (end < rows.size() && place_of(rows[end]).first == place_of(rows[first]).first) ++end;
      const auto length = static_cast<std::int64_t>(end - first);
      if (set.chains++ == 0) set.draws = length;
      if (length == set.draws) continue;
      fail_at(rows[end - 1],
              fmt::format("chain {} has {}, but chain {} has {}; all must have the same length",
                          show(place_of(rows[first]).first), counted(length, "draw"),
                          show(place_of(rows[0]).first), set.draws));
    }
  }

  const Source& source_;
  Table table_;
  std::vector<double> chain_;
  std::vector<double> draw_;
  std::vector<std::size_t> nodes_;  // in long form, that of each row
  std::vector<std::string> node_names_;
  Array* values_ = nullptr;
  bool is_stan_ = false;
  bool is_variational_ = false;
};

}  // namespace

DrawSet read_draw_table(const Source& source) { return DrawTable(source).read(); }

}  // namespace manywalk::data
