#include "host/data/r/r_data.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "host/data/column.hpp"
#include "host/data/frames.hpp"
#include "host/support/numbers.hpp"
#include "host/support/text.hpp"

namespace manywalk::data {
namespace {

enum class Context : std::uint8_t { assignment, bare_list, frame };

class Collector {
 public:
  Collector(const Source& source, std::optional<ArrayOrder> order)
      : source_(source), order_(order) {}

  DataSet collect(std::vector<RValue> values) {
    for (RValue& value : values) {
      if (value.is_list) {
        add_list(value, values.size() == 1);
      } else if (value.name.empty() && values.size() == 1) {
        data_.arrays[""] = to_array(std::move(value), Context::assignment);
      } else if (!value.is_foreign && value.name != ".Random.seed") {
        add(std::move(value), Context::assignment);
      }
    }
    return std::move(data_);
  }

 private:
  void add_list(RValue& list, bool is_alone) {
    const auto is_set = [](const RValue& member) {
      return member.is_list && !member.is_frame && member.name.empty();
    };
    const auto is_nameless = [](const RValue& member) { return member.name.empty(); };
    if (is_alone && !list.members.empty() && std::ranges::all_of(list.members, is_set)) {
      for (RValue& member : list.members) {
        Collector set(source_, order_);
        member.name = list.name;
        set.add_list(member, false);
        data_.sets.push_back(std::move(set.data_));
      }
      return;
    }
    if (!list.name.empty() && std::ranges::any_of(list.members, is_nameless))
      return add(std::move(list), Context::assignment);
    if (list.is_frame && !list.name.empty())
      data_.frames[list.name] = to_array(list, Context::assignment);
    const Context context = list.name.empty() ? Context::bare_list : Context::assignment;
    for (RValue& member : list.members) {
      if (list.is_frame && is_alone) data_.columns.push_back(member.name);
      add(std::move(member), list.is_frame ? Context::frame : context);
    }
  }

  void add(RValue value, Context context) {
    const std::string name = value.name;
    if (name.empty())
      source_.fail(value.offset, "this value has no name; expected `name <- value`");
    Array array = to_array(std::move(value), context);
    if (const auto earlier = data_.arrays.find(name); earlier != data_.arrays.end()) {
      const auto is_same = [](double a, double b) {
        return a == b || (std::isnan(a) && std::isnan(b));
      };
      if (!std::ranges::equal(array.values, earlier->second.values, is_same)) {
        (array.is_column ? array.notes : data_.warnings)
            .push_back(fmt::format("{}: {} replaces the one given at {}", array.origin, quote(name),
                                   earlier->second.origin));
      }
    }
    data_.arrays[name] = std::move(array);
  }

  Array to_array(RValue value, Context context) {
    if (value.is_frame && !value.members.empty()) {
      Frame columns;
      for (RValue& member : value.members) {
        std::string heading = member.name;
        columns.emplace_back(std::move(heading), to_array(std::move(member), Context::frame));
      }
      return as_matrix(value.name, std::move(columns), "the data frame");
    }
    Array array;
    array.origin = source_.line_label(value.offset);
    array.is_column = context == Context::frame;
    array.shape = value.shape.empty() ? std::vector{std::ssize(value.numbers)} : value.shape;
    array.levels = std::move(value.levels);
    array.values = std::move(value.numbers);
    if (value.is_list || value.is_foreign) {
      array.fault =
          fmt::format("{}: {} is {}, not an array of numbers", array.origin, quote(value.name),
                      value.is_list ? "a list" : "another kind of object");
    }
    if (!value.strings.empty()) {
      ColumnBuilder cells;
      for (const std::string& text : value.strings) cells.add_text(text, value.offset);
      array.levels.clear();
      cells.finish(source_, value.name, array);
    }
    const auto is_code = [&array](double x) {
      return std::isnan(x) || (x >= 1 && x <= as_double(array.levels.size()));
    };
    if (!array.levels.empty() && !std::ranges::all_of(array.values, is_code)) array.levels.clear();
    if (array.shape.size() > 1 && !value.is_ordered && fills_by_row(value, context, array.origin)) {
      array.values = from_row_major(array.values, array.shape);
    }
    return array;
  }

  // Only WinBUGS writes .Data inside a bare list. Either one alone may come from either side.
  bool fills_by_row(const RValue& value, Context context, const std::string& origin) {
    if (order_) return order_ == ArrayOrder::row;
    const bool in_list = context == Context::bare_list;
    if (in_list != value.has_dot_data && !std::exchange(has_warned_, true)) {
      data_.warnings.push_back(fmt::format(
          "{}: {} and any like it were filled column by column, as R does; if the numbers are in "
          "WinBUGS's "
          "order, row by row, give --order row, and otherwise --order column to silence this",
          origin, quote(value.name)));
    }
    return in_list && value.has_dot_data;
  }

  const Source& source_;
  std::optional<ArrayOrder> order_;
  DataSet data_;
  bool has_warned_ = false;
};

}  // namespace

DataSet collect_r_data(const Source& source, std::vector<RValue> values,
                       std::optional<ArrayOrder> order) {
  return Collector(source, order).collect(std::move(values));
}

}  // namespace manywalk::data
