// Reads one chain of CODA output.
#include <fmt/format.h>

#include "host/data/column.hpp"
#include "host/data/draws/draw_set.hpp"
#include "host/data/tables/records.hpp"
#include "host/support/numbers.hpp"
#include "host/support/text.hpp"

namespace manywalk::data {
namespace {

template <class Visit>
void for_each_line(const Source& source, std::size_t fields, std::string_view expected,
                   const Visit& visit) {
  for (RecordReader reader(source.text(), kBlanks, 0); !reader.at_end();) {
    const std::size_t offset = reader.offset();
    const std::vector<std::string> record = reader.record(fields + 1);
    if (record.size() == 1 && record[0].empty()) continue;
    const auto number = [&](std::size_t i) {
      const auto value = record.size() == fields ? parse_cell(record[i]) : std::nullopt;
      if (!value) source.fail(offset, fmt::format("expected {}", expected));
      return *value;
    };
    const double first = number(fields - 2);
    visit(record[0], first, number(fields - 1), offset);
  }
}

}  // namespace

DrawSet read_coda_chain(const Source& index, const Source& chain) {
  std::vector<double> values;
  for_each_line(chain, 2, "an iteration and a value",
                [&](const std::string& /*text*/, double /*iteration*/, double value,
                    std::size_t /*offset*/) { values.push_back(value); });
  DrawSet set;
  set.chains = 1;
  double total = 0;
  for_each_line(index, 3, "a name, its first line and its last",
                [&](const std::string& name, double first, double last, std::size_t offset) {
                  total += last - first + 1;
                  if (!is_whole(first) || !is_whole(last) || first < 1 || last < first ||
                      std::max(last, total) > as_double(values.size())) {
                    index.fail(offset, fmt::format("these are not lines of {}, which has {}",
                                                   printable(chain.name()), values.size()));
                  }
                  const auto length = static_cast<std::int64_t>(last - first + 1);
                  if (set.names.empty()) set.draws = length;
                  if (length != set.draws) {
                    index.fail(offset, fmt::format("{} has {}, but {} has {}; monitor all for the "
                                                   "same iterations, with one thinning",
                                                   quote(name), counted(length, "draw"),
                                                   quote(set.names[0]), set.draws));
                  }
                  set.names.push_back(name);
                  set.values.emplace_back(values.begin() + static_cast<std::int64_t>(first) - 1,
                                          values.begin() + static_cast<std::int64_t>(last));
                });
  if (set.names.empty()) index.fail(0, "this CODA index names nothing");
  return set;
}

}  // namespace manywalk::data
