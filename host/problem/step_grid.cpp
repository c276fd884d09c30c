#include "host/problem/step_grid.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "host/support/numbers.hpp"
#include "host/support/text.hpp"
#include "manywalk/errors.hpp"

namespace manywalk::problem {
namespace {

class AxisParser {
 public:
  explicit AxisParser(const std::string& text) : text_(text) {}

  [[nodiscard]] SweepAxis parse() const {
    SweepAxis axis;
    const std::size_t equals = text_.find('=');
    if (equals != std::string::npos) axis.name = trim(text_.substr(0, equals));
    if (equals != std::string::npos && axis.name.empty()) fail("expected a name before `=`");
    for (const std::string& item : split_list(text_.substr(equals + 1), ',')) {
      const std::vector<std::string> parts = split_list(item, ':');
      const std::vector<double> values = parts.size() == 1 ? std::vector{step(item)} : range(parts);
      axis.values.insert(axis.values.end(), values.begin(), values.end());
      if (as_double(axis.values.size()) > kMostCells) too_many(as_double(axis.values.size()));
    }
    return axis;
  }

  [[noreturn]] void fail(std::string_view cause) const {
    throw InputError(fmt::format("--step {}: {}", quote(text_), cause));
  }

  [[noreturn]] void too_many(double cells) const {
    fail(fmt::format("the grid would have {} cells, and the limit is {}", show(cells),
                     show(kMostCells)));
  }

 private:
  [[nodiscard]] double step(const std::string& text) const {
    if (text.empty()) fail("a step is missing");
    const auto value = parse_number(text);
    if (!value || !(*value > 0 && *value < kInfinity))
      fail(quote(text) + " is not a positive, finite number");
    return *value;
  }

  [[nodiscard]] std::vector<double> range(const std::vector<std::string>& parts) const {
    if (parts.size() < 3 || parts.size() > 4 || (parts.size() == 4 && parts[3] != "log")) {
      fail("a range is FIRST:LAST:COUNT or FIRST:LAST:COUNT:log");
    }
    const double first = step(parts[0]);
    const double last = step(parts[1]);
    const double count = parse_number(parts[2]).value_or(0);
    if (!is_whole(count) || count < 1) fail("a range's count must be a whole number, at least 1");
    if (count > kMostCells) too_many(count);
    if (first > last) fail("a range must rise from FIRST to LAST");
    if (count == 1 && first != last) fail("a range with two ends needs a count of at least 2");
    return spaced(first, last, static_cast<std::size_t>(count), parts.size() == 4, 12);
  }

  const std::string& text_;
};

}  // namespace

double rounded(double value, int digits) {
  return parse_number(fmt::format("{:.{}g}", value, digits)).value_or(value);
}

std::vector<double> spaced(double first, double last, std::size_t count, bool logarithmic,
                           int digits) {
  std::vector<double> values;
  for (std::size_t i = 0; i < count; ++i) {
    const double share = as_double(i) / as_double(std::max<std::size_t>(1, count - 1));
    values.push_back(rounded(logarithmic
                                 ? std::exp((1 - share) * std::log(first) + share * std::log(last))
                                 : (1 - share) * first + share * last,
                             digits));
  }
  return values;
}

std::vector<SweepAxis> parse_steps(const std::vector<std::string>& texts, bool allows_grid) {
  std::vector<SweepAxis> axes;
  double cells = 1;
  for (const std::string& text : texts) {
    const AxisParser parser(text);
    SweepAxis axis = parser.parse();
    if (!allows_grid && axis.values.size() > 1)
      parser.fail("give one step; lists and ranges are for `sweep`");
    if ((cells *= as_double(axis.values.size())) > kMostCells) parser.too_many(cells);
    if (std::ranges::find(axes, axis.name, &SweepAxis::name) != axes.end()) {
      parser.fail(axis.name.empty() ? "only one step may have no name"
                                    : quote(axis.name) + " already has a step");
    }
    axes.push_back(std::move(axis));
  }
  return axes;
}

}  // namespace manywalk::problem
