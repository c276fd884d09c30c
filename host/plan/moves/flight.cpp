#include "host/plan/moves/flight.hpp"

#include <algorithm>
#include <numeric>

#include "host/graph/expressions/substitution.hpp"
#include "host/plan/algebra/gradient.hpp"
#include "host/plan/algebra/verbatim.hpp"

namespace manywalk::plan {
namespace {

/// Those whose priors move with other coordinates, parents first.
std::vector<Flight::Centring> find_centrings(Target& target, int count) {
  Algebra& algebra = *target.algebra;
  const Pool& pool = *target.pool;
  std::vector<bool> is_absent(pool.size());
  for (NodeId node = 0; node < pool.size(); ++node) is_absent[node] = pool[node].op == Op::variable;
  for (const Coordinate& coordinate : target.coordinates) is_absent[coordinate.variable] = false;
  for (NodeId node = 0; node < pool.size(); ++node) {
    for (const NodeId operand : pool.operands(node))
      is_absent[node] = is_absent[node] || is_absent[operand];
  }
  std::vector<int> order(count);
  std::iota(order.begin(), order.end(), 0);
  std::ranges::sort(order, {}, [&target](int i) { return target.coordinates[i].variable; });
  std::vector<bool> is_read(pool.size());
  std::vector<Flight::Centring> centrings;
  for (const int i : order) {
    const Coordinate& c = target.coordinates[i];
    if (c.location == kNoNode || is_absent[c.location] || is_absent[c.spread] ||
        is_read[c.variable])
      continue;
    if (pool.is_constant(c.location) && pool.is_constant(c.spread)) continue;
    const Range range = algebra.range(c.variable);
    if (range.low > -kInfinity || range.high < kInfinity) continue;
    // The map is triangular only if each is replaced before any prior reads it.
    for (const NodeId root : {c.location, c.spread}) {
      graph::post_order(
          pool, root, [&](NodeId id) { return static_cast<bool>(is_read[id]); },
          [&](NodeId id) { is_read[id] = true; });
    }
    if (is_read[c.variable]) continue;
    const NodeId precision = algebra.power(c.spread, -2);
    const NodeId weight =
        algebra.variable(target.variables++, Range::real(0, kInfinity), graph::kTuned);
    centrings.push_back(
        {i, c.location, precision, weight,
         algebra.variable(target.variables++, Range::real(-kInfinity, kInfinity), graph::kTuned)});
  }
  return centrings;
}

}  // namespace

NodeList Flight::entering() const {
  NodeList nodes = entered;
  for (const Centring& centring : centrings)
    nodes.insert(nodes.end(), {centring.location, centring.precision});
  if (log_volume_before != kNoNode) nodes.push_back(log_volume_before);
  return nodes;
}

NodeList Flight::leaving() const {
  NodeList nodes = left;
  if (log_volume_after != kNoNode) nodes.push_back(log_volume_after);
  return nodes;
}

Flight plan_flight(Target& target, int count) {
  Algebra& algebra = *target.algebra;
  Verbatim plain(algebra);
  Flight flight{find_centrings(target, count)};
  flight.first_own = static_cast<NodeId>(target.pool->size());
  graph::Substitution flown(*target.pool, plain);
  for (int i = 0; i < count; ++i) {
    flight.entered.push_back(target.coordinates[i].variable);
    flight.positions.push_back(
        algebra.variable(target.variables++, algebra.range(flight.entered[i])));
    flown.replace(flight.entered[i], flight.positions[i]);
  }
  flight.left = flight.positions;
  NodeList volumes_before;
  NodeList volumes_after;
  for (const Flight::Centring& centring : flight.centrings) {
    const auto spread_and_shift = [&](NodeId location, NodeId precision) {
      const Formula tau = plain.wrap(precision);
      const Formula spread = pow(tau + tau.with(centring.weight), -0.5);
      const Formula pull = tau.with(centring.pull);
      const Formula mu = tau.with(location);
      return std::pair(spread,
                       spread * (algebra.pool().equals(location, 0) ? pull : tau * mu + pull));
    };
    const int i = centring.coordinate;
    const auto [spread, shift] = spread_and_shift(centring.location, centring.precision);
    flight.entered[i] = (spread.with(flight.entered[i]) / spread - shift).id;
    volumes_before.push_back(log(spread).id);
    const NodeId location = flown(centring.location);
    const auto [new_spread, new_shift] = spread_and_shift(location, flown(centring.precision));
    flight.left[i] = (new_spread * (new_shift + new_shift.with(flight.positions[i]))).id;
    volumes_after.push_back(log(new_spread).id);
    flown.replace(target.coordinates[i].variable, flight.left[i]);
  }
  const auto add_up = [&plain](const NodeList& logs) {
    return logs.empty() ? plain.number(0) : plain.apply(Op::sum_of_logs, logs);
  };
  flight.log_volume_before = add_up(volumes_before);
  flight.log_volume_after = add_up(volumes_after);
  std::vector<Term> terms{{flight.log_volume_after, 1}};
  for (const Term& term : target.terms) terms.push_back({flown(term.node), term.weight});
  flight.slopes = differentiate(algebra, terms, view(flight.positions));
  return flight;
}

}  // namespace manywalk::plan
