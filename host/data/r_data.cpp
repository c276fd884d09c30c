#include "host/data/r_data.hpp"

#include <fmt/format.h>

#include "host/data/column.hpp"
#include "host/data/r_values.hpp"
#include "host/support/text.hpp"

namespace manywalk::data {
namespace {

enum class Context : std::uint8_t { assignment, bare_list, frame };

class Collector {
 public:
  Collector(const Source& source, std::optional<ArrayOrder> order)
      : source_(source), order_(order) {}

  DataSet collect() {
    for (RValue& value : parse_r(source_)) {
      if (!value.is_list) {
        add(value, Context::assignment);
        continue;
      }
      const Context context = value.name.empty() ? Context::bare_list : Context::assignment;
      for (RValue& member : value.members) add(member, value.is_frame ? Context::frame : context);
    }
    return std::move(data_);
  }

 private:
  void add(RValue& value, Context context) {
    if (value.name.empty())
      source_.fail(value.offset, "this value has no name; expected `name <- value`");
    Array array;
    array.origin = source_.line_label(value.offset);
    array.is_column = context == Context::frame;
    array.shape = value.shape.empty() ? std::vector{std::ssize(value.numbers)} : value.shape;
    array.levels = std::move(value.levels);
    array.values = std::move(value.numbers);
    if (value.is_list)
      array.fault =
          fmt::format("{}: {} is a list, not an array of numbers", array.origin, quote(value.name));
    if (!value.strings.empty()) {
      ColumnBuilder cells;
      for (const std::string& text : value.strings) cells.add_text(text, value.offset);
      cells.finish(source_, value.name, array);
    }
    if (array.shape.size() > 1 && !value.is_ordered && fills_by_row(value, context, array.origin)) {
      array.values = from_row_major(array.values, array.shape);
    }
    if (const auto earlier = data_.arrays.find(value.name); earlier != data_.arrays.end()) {
      data_.warnings.push_back(fmt::format("{}: {} replaces the one given at {}", array.origin,
                                           quote(value.name), earlier->second.origin));
    }
    data_.arrays[value.name] = std::move(array);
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

DataSet read_r_data(const Source& source, std::optional<ArrayOrder> order) {
  return Collector(source, order).collect();
}

}  // namespace manywalk::data
