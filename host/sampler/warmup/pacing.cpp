#include "host/sampler/warmup/pacing.hpp"

#include <algorithm>
#include <bit>

namespace manywalk::sampler {
namespace {

using plan::PlannedMove;

constexpr double kUselessAcceptance = 0.02;
constexpr double kLeadingAcceptance = 0.2;
constexpr double kLongestPeriod = 64;
constexpr double kStoringCost = 2000;  // and ranking one value, in the units of a move's cost

double pace_for(double tries) {
  if (tries >= 0.75) return std::min(std::round(tries), 100.0);
  const auto period = static_cast<unsigned>(std::min(1.4 / tries, kLongestPeriod));
  return 1 - as_double(std::bit_floor(period));
}

// A walk's squared step is the rate at which it spreads its leaders, and the rates of moves add up.
bool earns_its_cost(const Problem& problem, int move, std::span<const MoveRecord> records,
                    double sweep_cost) {
  const PlannedMove& planned = problem.plan.moves[move];
  const double alone =
      square(records[problem.move_of[planned.move.first]].step) / planned.map.leaders;
  return square(records[move].step) / alone > 2 * planned.cost / sweep_cost;
}

}  // namespace

std::vector<double> choose_paces(const Problem& problem, bool has_fit,
                                 std::span<const MoveRecord> records) {
  const std::vector<PlannedMove>& moves = problem.plan.moves;
  if (moves.empty()) return {};
  std::vector<double> costs(problem.plan.stages);
  for (const PlannedMove& planned : moves) costs[planned.stage] += planned.cost;
  std::vector<double> paces(costs.size(), 1.0);
  // The block moves together get about as much time as the sweep of single moves.
  for (int i = 0; i < std::ssize(moves); ++i) {
    const PlannedMove& planned = moves[i];
    if (planned.move.kind < kernel::kCarry || planned.stage == 0) continue;
    double& pace = paces[planned.stage];
    if (planned.move.kind == kernel::kFlight) {
      pace = 0;
    } else if (planned.move.kind == kernel::kCarry) {
      if (!records.empty() && !earns_its_cost(problem, i, records, costs[0])) pace = 0;
    } else {
      pace = has_fit ? pace_for(std::max(1.0, costs[0] / planned.cost / 2)) : 0;
    }
  }
  const PlannedMove& last = moves.back();
  if (records.empty() || last.move.kind != kernel::kIndependent || !has_fit) return paces;
  const double acceptance = records.back().acceptance;
  if (acceptance < kUselessAcceptance) paces.back() = 0;
  // The dearer a sweep of single walks, the fewer acceptances it takes to beat it.
  const bool leads =
      acceptance >= std::max(2 * kUselessAcceptance,
                             kLeadingAcceptance * std::min(1.0, 3 * last.cost / costs[0]));
  if (!leads || last.move.count < problem.coordinates()) return paces;
  // A good fit of the whole posterior does the work. Walks remain, to lead out of tails that it
  // misses.
  const double share = std::max(0.1, 0.5 * (1 - acceptance));
  for (std::size_t stage = 0; stage + 1 < paces.size(); ++stage) {
    if (paces[stage] != 0) paces[stage] = pace_for(share * last.cost / costs[stage]);
  }
  paces.back() = 1;
  return paces;
}

void pace_around_flight(const Problem& problem, double flight_cost, double walks_share,
                        std::span<double> paces) {
  const plan::PlannedMove& flight = *problem.plan.move_of_kind(kernel::kFlight);
  const auto is_other = [&flight](const kernel::Move& move) {
    return move.kind < kernel::kCarry && move.first >= flight.move.count;
  };
  double walks = 0;
  double others = 0;
  for (const PlannedMove& planned : problem.plan.moves) {
    if (planned.stage < flight.stage && paces[planned.stage] != 0)
      (is_other(planned.move) ? others : walks) += planned.cost;
  }
  for (const PlannedMove& planned : problem.plan.moves) {
    double& pace = paces[planned.stage];
    if (planned.stage >= flight.stage) {
      pace = &planned == &flight ? 1 : 0;
    } else if (is_other(planned.move)) {
      pace = pace_for(std::max(1.0, flight_cost / others / 2));
    } else if (pace != 0) {
      pace = pace_for(walks_share * flight_cost / walks);
    }
  }
}

std::optional<double> foresee_time(const Problem& problem, std::span<const MoveRecord> records) {
  constexpr double kSteadyAcceptance = 0.7;
  if (records.empty()) return std::nullopt;
  const kernel::Move& last = problem.plan.moves.back().move;
  const double acceptance = records.back().acceptance;
  if (last.kind != kernel::kIndependent || last.count < problem.coordinates() ||
      acceptance < kSteadyAcceptance)
    return std::nullopt;
  // As if every state were as easy to leave; the first round of draws corrects it.
  return 2 / acceptance - 1;
}

double tries_at(double pace, std::int64_t iterations) {
  return pace >= 0 ? pace * as_double(iterations) : std::ceil(as_double(iterations) / (1 - pace));
}

// Both take the autocorrelations to fall geometrically.
double thinned_time(double time, std::int64_t thin) {
  const double correlation = std::pow((time - 1) / (time + 1), as_double(thin));
  return as_double(thin) * (1 + correlation) / (1 - correlation);
}

std::int64_t choose_thinning(const plan::Plan& plan, double iteration_cost, double time) {
  const double draw_cost = plan.record_cost + kStoringCost * plan.layout.monitors;
  const auto cost_at = [&](std::int64_t thin) {
    return thinned_time(time, thin) * (iteration_cost + draw_cost / as_double(thin));
  };
  std::int64_t thin = std::max<std::int64_t>(1, std::llround(time / 2));
  while (cost_at(thin + 1 + thin / 8) < cost_at(thin)) thin += 1 + thin / 8;
  return thin;
}

}  // namespace manywalk::sampler
