#include "host/data/tables/totals.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <set>

#include "host/data/tables/local_numbers.hpp"
#include "host/support/numbers.hpp"
#include "host/support/text.hpp"

namespace manywalk::data {
namespace {

constexpr int kMostClosingRows = 8;

struct ClosingLabel {
  std::string text;
  bool is_certain;  // as few observations would be called so
};

std::optional<ClosingLabel> closing_label(const std::vector<std::string>& fields) {
  static const std::set<std::string> totals = {"total",  "totals", "subtotal",  "sum",    "sums",
                                               "summe",  "gesamt", "insgesamt", "totale", "totaal",
                                               "totalt", "suma",   "soma",      "somme",  "Σ"};
  static const std::set<std::string> others = {"mean",    "means",    "average", "avg",   "all",
                                               "overall", "median",   "sd",      "stdev", "std",
                                               "se",      "variance", "min",     "max",   "count"};
  bool is_first = true;
  for (const std::string& field : fields) {
    if (field.empty()) continue;
    std::string lower = lowercase(field);
    lower.erase(lower.find_last_not_of(":.= ") + 1);
    const std::string first = lower.substr(0, lower.find_first_of(" ("));
    const std::string last = lower.substr(lower.find_last_of(" _.") + 1);
    if (totals.contains(first) || totals.contains(last))
      return ClosingLabel{field, is_first && (totals.contains(lower) || first == "grand")};
    if (others.contains(lower)) return ClosingLabel{field, false};
    is_first = false;
  }
  return std::nullopt;
}

std::vector<std::string> fields_at(const RowLayout& layout, std::size_t offset) {
  const std::string_view line = layout.text.substr(offset, layout.text.find('\n', offset) - offset);
  return RecordReader(line, layout.delimiter, 0).record(kMostColumns);
}

bool is_empty_record(const std::vector<std::string>& fields) {
  return std::ranges::all_of(fields, &std::string::empty);
}

/// How many of a row's numbers there are, and how many are their column's sum or mean, as rounded.
struct Agreement {
  int numbers = 0;
  int sums = 0;
  int means = 0;

  Agreement(const std::vector<std::string>& fields,
            const std::vector<std::pair<double, std::size_t>>& totals) {
    for (std::size_t i = 0; i < std::min(fields.size(), totals.size()); ++i) {
      const auto local = parse_local_number(fields[i]);
      const double value = local ? local->value : parse_number(fields[i]).value_or(kNaN);
      const auto [sum, count] = totals[i];
      if (std::isnan(value) || count < 2 || sum == 0) continue;
      const std::size_t mark = fields[i].find_last_of(".,");
      const double rounding =
          1e-9 * std::abs(value) +
          (mark == std::string::npos
               ? 0
               : 0.5 * std::pow(10, as_double(mark + 1) - as_double(fields[i].size())));
      ++numbers;
      sums += std::abs(value - sum) <= rounding ? 1 : 0;
      means += std::abs(value - sum / as_double(count)) <= rounding ? 1 : 0;
    }
  }
};

bool labels_earlier_row(const RowLayout& layout, const Rows& rows, const std::string& label) {
  const std::string_view above =
      layout.text.substr(0, rows.offsets.empty() ? 0 : layout.text.find('\n', rows.offsets.back()));
  for (std::size_t at = rows.offsets.empty() ? 0 : rows.offsets[0];
       (at = above.find(label, at)) != std::string_view::npos;) {
    const std::size_t start = above.rfind('\n', at) + 1;
    if (std::ranges::count(fields_at(layout, start), label) > 0) return true;
    at = above.find('\n', at);
  }
  return false;
}

}  // namespace

// The last row counts even with no label, since its numbers may give it away.
std::size_t find_closing_rows(const RowLayout& layout, std::size_t first_row) {
  std::size_t closing = layout.text.size();
  std::size_t end = layout.text.size();
  for (int seen = 0; end > first_row && seen < kMostClosingRows;) {
    const std::size_t start = std::max(first_row, layout.text.substr(0, end - 1).rfind('\n') + 1);
    const std::vector<std::string> fields = fields_at(layout, start);
    end = start;
    if (is_empty_record(fields) || is_comment(layout.text.substr(start, 16))) continue;
    if (!closing_label(fields) && seen > 0) break;
    closing = start;
    ++seen;
  }
  return closing;
}

std::vector<std::string> read_closing_rows(const Source& source, const RowLayout& layout,
                                           Rows& rows) {
  std::vector<std::pair<double, std::size_t>> totals;
  totals.reserve(rows.columns.size());
  for (const ColumnCells& column : rows.columns) totals.push_back(column.cells.total());
  std::vector<std::string> warnings;
  bool has_closed = false;
  while (rows.end < layout.text.size()) {
    const std::size_t start = rows.end;
    const std::vector<std::string> fields = fields_at(layout, start);
    const std::optional<ClosingLabel> label = closing_label(fields);
    const Agreement agreement(fields, totals);
    const bool adds_up =
        agreement.numbers > 0 && 2 * (agreement.sums + agreement.means) >= agreement.numbers;
    const bool is_summary =
        label && !rows.offsets.empty() && (label->is_certain || adds_up || has_closed);
    if (is_summary && !labels_earlier_row(layout, rows, label->text)) {
      warnings.push_back(
          fmt::format("{}: the row {} sums the table up, so it was left out; if it is an "
                      "observation, rename it",
                      source.line_label(start), quote(label->text)));
      rows.end = std::min(layout.text.find('\n', start), layout.text.size()) + 1;
      has_closed = true;
      continue;
    }
    if (is_summary && (label->is_certain || adds_up)) {
      warnings.push_back(
          fmt::format("{}: this and earlier rows are labelled {}, and were read as observations; "
                      "if they are totals, delete them",
                      source.line_label(start), quote(label->text)));
    } else if (agreement.sums >= 2 && agreement.sums == agreement.numbers &&
               rows.offsets.size() >= 3) {
      warnings.push_back(source.line_label(start) +
                         ": this row holds the sums of those above, and was read as an "
                         "observation; if it is a total, delete it");
    }
    read_rows(layout, start + 1, rows);
  }
  return warnings;
}

}  // namespace manywalk::data
