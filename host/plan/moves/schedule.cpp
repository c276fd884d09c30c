#include "host/plan/moves/schedule.hpp"

#include <algorithm>
#include <map>
#include <unordered_set>
#include "host/plan/rewrites/variable_sets.hpp"

namespace manywalk::plan {
namespace {

using kernel::MoveKind;

constexpr std::size_t kLargestBlock = 200;
constexpr int kFewestFlyers = 24;
constexpr double kMostEnumerated = 12;
constexpr double kMostEnumeratedCategories = 128;

// All of a small model. Otherwise the parameters at the top, which correlate with one another:
// those in short arrays, and those that reach a good part of the density.
std::vector<Coordinate>::iterator gather_block(const graph::Graph& graph, Target& target,
                                               std::vector<Coordinate>::iterator real_end,
                                               Dependencies& density) {
  const auto begin = target.coordinates.begin();
  if (static_cast<std::size_t>(real_end - begin) <= kSmallModel) return real_end;
  std::map<std::uint32_t, std::size_t> sizes;
  for (auto at = begin; at != real_end; ++at) ++sizes[array_of(graph, *at)];
  const std::size_t all = density.affected_by(target.coordinates).size();
  std::map<std::uint32_t, std::size_t>
      reaches;  // summed over an array, which joins whole or not at all
  for (auto at = begin; at != real_end; ++at) {
    const std::uint32_t array = array_of(graph, *at);
    if (sizes[array] > kSmallArray && sizes[array] <= kLargestBlock)
      reaches[array] += density.affected_by({&*at, 1}).size();
  }
  const auto end = std::stable_partition(begin, real_end, [&](const Coordinate& c) {
    const std::uint32_t array = array_of(graph, c);
    return sizes[array] <= kSmallArray || 8 * reaches[array] >= all * sizes[array];
  });
  return begin + std::min<std::ptrdiff_t>(end - begin, kLargestBlock);
}

// A flight would run into the walls of a censored value, so such a coordinate is left to its walk.
std::vector<Coordinate>::iterator gather_flyers(Target& target,
                                                std::vector<Coordinate>::iterator block_end,
                                                std::vector<Coordinate>::iterator real_end) {
  const Pool& pool = *target.pool;
  VariableSets sets(pool);
  std::unordered_set<NodeId> walled;
  for (const Term& term : target.terms) {
    if (pool[term.node].op != Op::guard) continue;
    const Variables* variables = sets(term.node);
    if (variables != nullptr && variables->size() == 1) walled.insert(variables->front());
  }
  return std::stable_partition(block_end, real_end, [&](const Coordinate& c) {
    // The walls of a vague prior are far away.
    return !walled.contains(c.variable) ||
           (c.transform == Transform::none && c.support.is_bounded());
  });
}

MoveKind single_move(const graph::Graph& graph, const Coordinate& coordinate) {
  if (!coordinate.support.whole) return kernel::kWalk;
  const graph::Random& random = graph.randoms[graph.unknowns[coordinate.unknown].random];
  const bool unordered = graph.distribution_of(random) == graph::Distribution::categorical;
  return coordinate.support.values() <= (unordered ? kMostEnumeratedCategories : kMostEnumerated)
             ? kernel::kEnumerate
             : kernel::kIntegerWalk;
}

}  // namespace

Schedule schedule_moves(const graph::Graph& graph, Target& target, Dependencies& density,
                        Blocking blocking) {
  std::vector<Coordinate>& coordinates = target.coordinates;
  const auto real_end = std::stable_partition(coordinates.begin(), coordinates.end(),
                                              [](const Coordinate& c) { return !c.support.whole; });
  const auto reals = static_cast<int>(real_end - coordinates.begin());
  std::vector<PlannedMove> moves;
  const auto add = [&moves](MoveKind kind, int first, int count, int stage) {
    moves.push_back({{kind, first, count, 0, 0, 0}, stage});
  };
  int block = 0;
  int flyers = 0;
  int first_single = 0;
  int learnt = 0;
  const bool is_automatic = blocking == Blocking::automatic || blocking == Blocking::gradient;
  if (is_automatic) {
    block = static_cast<int>(gather_block(graph, target, real_end, density) - coordinates.begin());
    flyers = static_cast<int>(gather_flyers(target, coordinates.begin() + block, real_end) -
                              coordinates.begin());
    const bool may_pay =
        flyers >= kFewestFlyers && target.pool->size() < graph::kMostNodes / 6 && !graph.external;
    if (blocking == Blocking::automatic && !may_pay) flyers = 0;
  } else if (blocking != Blocking::componentwise && reals > 0) {
    const bool learns = blocking == Blocking::joint && reals <= static_cast<int>(kLargestBlock);
    const MoveKind walk = learns ? kernel::kBlockWalk : kernel::kJointWalk;
    add(blocking == Blocking::user ? kernel::kUserProposal : walk, 0, reals, 0);
    first_single = reals;
    if (learns) learnt = reals;
  }
  for (int i = first_single; i < static_cast<int>(coordinates.size()); ++i) {
    add(single_move(graph, coordinates[i]), i, 1, flyers > 0 && i >= flyers ? 1 : 0);
  }
  if (is_automatic) {
    for (CarryingMap& map : find_carrying_maps(graph, target, density)) {
      add(kernel::kCarry, map.passengers[0].coordinate, 1, moves.back().stage + 1);
      moves.back().map = std::move(map);
    }
  }
  if (flyers > 0) add(kernel::kFlight, 0, flyers, moves.back().stage + 1);
  if (flyers > block) return {std::move(moves), block};
  if (block > 1) add(kernel::kBlockWalk, 0, block, moves.back().stage + 1);
  if (block > 0) add(kernel::kIndependent, 0, block, moves.back().stage + 1);
  return {std::move(moves), std::max(block, learnt)};
}

}  // namespace manywalk::plan
