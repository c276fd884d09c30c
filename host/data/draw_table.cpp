// Reads draws from a table.
#include <fmt/format.h>

#include <algorithm>
#include <numeric>
#include <set>

#include "host/data/draw_set.hpp"
#include "host/data/table.hpp"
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
                  "these columns have no names; add a header such as chain,draw,x");
    }
    if (!table_.has_header) table_.columns[0].first = "x";
    chain_ = take_column({"chain", ".chain", "chain__"});
    draw_ = take_column({".iteration", "draw", "iteration", "iter", "iter__"});
    const std::vector<double> overall = take_column({".draw", "draw__"});
    if (draw_.empty()) draw_ = overall;
    is_stan_ = std::ranges::any_of(table_.columns,
                                   [](const auto& column) { return column.first == "lp__"; });
  }

  DrawSet read() {
    DrawSet set;
    set.warnings = table_.warnings;
    const std::vector<std::size_t> rows = ordered_rows();
    count_chains(rows, set);
    std::set<std::string> seen;
    for (auto& [heading, array] : table_.columns) {
      if (heading.empty() || (is_stan_ && heading.ends_with("__") && heading != "lp__")) continue;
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
    if (rows.empty()) source_.fail(table_.header_offset, "the file holds no draws after warm-up");
    const auto place = [this](std::size_t row) { return place_of(row); };
    if (!std::ranges::is_sorted(rows, {}, place)) std::ranges::stable_sort(rows, {}, place);
    const auto twin = std::ranges::adjacent_find(rows, {}, place);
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
  bool is_stan_ = false;
};

}  // namespace

DrawSet read_draw_table(const Source& source) { return DrawTable(source).read(); }

}  // namespace manywalk::data
