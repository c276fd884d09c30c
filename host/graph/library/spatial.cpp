#include "host/graph/library/spatial.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <set>

#include "host/support/text.hpp"

namespace manywalk::graph {
namespace {

constexpr double kMostFillWork = 2e8;

/// For each area, the weights of its neighbours.
using Neighbours = std::vector<std::map<std::size_t, double>>;

std::vector<double> known_values(const Pool& pool, const Value& value, const char* what) {
  std::vector<double> values;
  for (const NodeId node : value.nodes) {
    if (!pool.is_constant(node) || !std::isfinite(pool[node].value))
      throw ArgumentError(fmt::format("the {} of car.normal must be known from the data", what));
    values.push_back(pool[node].value);
  }
  return values;
}

Neighbours read_neighbours(const Pool& pool, const Values& arguments) {
  const std::vector<double> listed = known_values(pool, arguments[0], "neighbours");
  const std::vector<double> weights = known_values(pool, arguments[1], "weights");
  const std::vector<double> counts = known_values(pool, arguments[2], "numbers of neighbours");
  double total = 0;
  for (const double count : counts) total += contains(Domain::count, count) ? count : kNaN;
  if (total != as_double(listed.size()) || weights.size() != listed.size()) {
    throw ArgumentError(fmt::format(
        "car.normal's numbers of neighbours must be counts that add up to the length of its "
        "neighbours ({}) and of its weights ({}), but add up to {}",
        listed.size(), weights.size(), show(total)));
  }
  Neighbours areas(counts.size());
  for (std::size_t area = 0, at = 0; area < areas.size(); ++area) {
    for (const std::size_t end = at + static_cast<std::size_t>(counts[area]); at < end; ++at) {
      const double other = listed[at];
      if (!is_whole(other) || other < 1 || other > as_double(areas.size()) ||
          other == as_double(area + 1) ||
          !areas[area].try_emplace(static_cast<std::size_t>(other) - 1, weights[at]).second) {
        throw ArgumentError(
            fmt::format("car.normal lists {} as a neighbour of area {}; neighbours are other "
                        "areas, from 1 to {}, each listed once",
                        show(other), area + 1, areas.size()));
      }
    }
  }
  for (std::size_t area = 0; area < areas.size(); ++area) {
    for (const auto& [other, weight] : areas[area]) {
      const auto back = areas[other].find(area);
      if (back != areas[other].end() && std::abs(back->second - weight) <= 1e-6 * std::abs(weight))
        continue;
      throw ArgumentError(
          fmt::format("car.normal has area {} as a neighbour of area {}, but not the reverse with "
                      "the same weight",
                      other + 1, area + 1));
    }
  }
  return areas;
}

/// An area given the ones that are eliminated after it. With a precision of 0, it is free.
struct Conditional {
  std::size_t area;
  double precision;
  std::map<std::size_t, double> weights;
};

// Gaussian elimination, of the area with the fewest neighbours first. What is left is again an
// autoregression.
std::vector<Conditional> eliminate(Neighbours areas) {
  std::set<std::pair<std::size_t, std::size_t>> waiting;
  std::vector<double> scales(areas.size());
  for (std::size_t area = 0; area < areas.size(); ++area) {
    if (!areas[area].empty()) waiting.emplace(areas[area].size(), area);
    for (const auto& [other, weight] : areas[area]) scales[area] += std::abs(weight);
  }
  std::vector<Conditional> order;
  for (double work = 0; !waiting.empty();) {
    const std::size_t area = waiting.extract(waiting.begin()).value().second;
    Conditional next{area, 0, std::move(areas[area])};
    double largest = 0;
    for (const auto& [other, weight] : next.weights) {
      next.precision += weight;
      largest = std::max(largest, std::abs(weight));
    }
    const double noise = 1e-10 * scales[area];
    if (next.precision <= noise && largest > noise)
      throw ArgumentError(
          fmt::format("the weights of car.normal give area {} a negative variance", area + 1));
    if (largest <= noise) next.precision = 0;
    if ((work += square(as_double(next.weights.size()))) > kMostFillWork)
      throw ArgumentError(
          "this car.normal is too large: its areas have too many neighbours for their number");
    for (const auto& [a, weight_a] : next.weights) {
      waiting.erase({areas[a].size(), a});
      areas[a].erase(area);
      for (const auto& [b, weight_b] : next.weights) {
        if (b != a && next.precision > 0) areas[a][b] += weight_a * weight_b / next.precision;
      }
      waiting.emplace(areas[a].size(), a);
    }
    order.push_back(std::move(next));
  }
  return order;
}

}  // namespace

Value expand_car_normal(Builder& builder, const Values& arguments, const NodeList& given,
                        const RelationSink& sink) {
  require_count("car.normal", arguments, 4);
  const Formula precision{&builder, require_scalar("car.normal", arguments, 3)};
  Neighbours areas = read_neighbours(builder.pool(), arguments);
  if (!given.empty() && given.size() != areas.size())
    throw ArgumentError(fmt::format("car.normal has {}, but the left side has {}",
                                    counted(std::ssize(areas), "area"),
                                    counted(std::ssize(given), "value")));
  if (std::ranges::count(given, kNoNode) != std::ssize(given))
    throw ArgumentError("car.normal is an improper prior, so it cannot be given data");
  NodeList values(areas.size(), builder.number(0));
  std::vector<Conditional> order = eliminate(std::move(areas));
  std::ranges::reverse(order);
  std::vector<Term> shares;
  // The first stays at zero, since the mean is taken off in the end.
  for (std::size_t i = 1; i < order.size(); ++i) {
    const Conditional& next = order[i];
    ScalarRelation relation{Distribution::flat, {}, kNoNode, next.area, true};
    if (next.precision > 0) {
      std::vector<Term> terms;
      for (const auto& [other, weight] : next.weights)
        terms.push_back({values[other], weight / next.precision});
      relation.distribution = Distribution::normal;
      relation.parameters = {builder.linear(0, terms), (next.precision * precision).id};
    }
    values[next.area] = sink(relation);
    shares.push_back({values[next.area], 1 / as_double(order.size())});
  }
  if (shares.empty()) return Value::vector(values);
  const Formula mean = precision.with(builder.linear(0, shares));
  for (const Conditional& each : order)
    values[each.area] = (mean.with(values[each.area]) - mean).id;
  return Value::vector(values);
}

}  // namespace manywalk::graph
