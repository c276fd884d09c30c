#include "host/plan/plan.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>
#include <unordered_set>

#include "host/plan/factors.hpp"
#include "host/plan/moves/schedule.hpp"
#include "host/plan/rewrites/excesses.hpp"
#include "host/plan/rewrites/histories.hpp"
#include "host/plan/rewrites/integrate.hpp"
#include "host/plan/rewrites/squares.hpp"
#include "host/plan/rewrites/sum_out.hpp"
#include "host/plan/team/pieces.hpp"
#include "host/plan/team/recurrences.hpp"
#include "host/plan/team/waves.hpp"
#include "host/support/text.hpp"

namespace manywalk::plan {
namespace {

constexpr int kMostDepth = 8;
constexpr std::size_t kMostShapes = 60;
constexpr double kNoiseCost = 70;
constexpr double kDearDensity = 2e4;
constexpr int kManySlots = 2000;
constexpr double kLeastTeamDensity = 3000;

std::string count_of(std::size_t count, std::string_view noun) {
  return counted(static_cast<std::int64_t>(count), noun);
}

void rewrite(const graph::Graph& graph, const PlanOptions& options, Plan& plan) {
  Target& target = plan.target;
  const auto densities = std::ranges::count_if(graph.randoms, [&](const graph::Random& random) {
    return random.unknown == graph::kNone || options.walked[random.unknown];
  });
  plan.rewrites.push_back(fmt::format("dropping constants and merging equal terms: {} become {}",
                                      count_of(densities, "node"),
                                      count_of(target.terms.size(), "term")));
  std::size_t before = target.terms.size();
  if (options.rewrites.sum_out) {
    sum_out_histories(target);
    sum_out_discrete(target);
  }
  if (!target.summed_out.empty()) {
    plan.rewrites.push_back(fmt::format("summing out {}: {} terms become {}",
                                        count_of(target.summed_out.size(), "discrete unknown"),
                                        before, target.terms.size()));
  }
  if (options.rewrites.integrate) integrate_normals(graph, target);
  if (!target.integrated.empty()) {
    plan.rewrites.push_back(fmt::format("integrating out {}: {} left",
                                        count_of(target.integrated.size(), "normal unknown"),
                                        count_of(target.coordinates.size(), "coordinate")));
  }
  before = target.terms.size();
  if (options.rewrites.reduce_squares) {
    reduce_squares(target);
    reduce_excesses(target);
  }
  if (target.terms.size() < before) {
    plan.rewrites.push_back(fmt::format("reducing to sufficient statistics: {} terms become {}",
                                        before, target.terms.size()));
  }
  guard_supports(target);
}

std::vector<NodeId> outputs_of(const Plan& plan) {
  std::vector<NodeId> outputs = plan.target.monitors;
  for (const PlannedMove& move : plan.moves) {
    const std::vector<NodeId> proposed = move.map.outputs();
    outputs.insert(outputs.end(), proposed.begin(), proposed.end());
  }
  for (const NodeList& part : {plan.flight.entering(), plan.flight.slopes, plan.flight.leaving()})
    outputs.insert(outputs.end(), part.begin(), part.end());
  return outputs;
}

// Irregular models can have a shape for nearly every statement. Shallower trees have fewer.
Statements choose_statements(const Plan& plan, const Roots& roots, Dependencies& density) {
  const std::size_t most_shapes =
      (plan.flight.positions.empty() ? 1 : 2) * (roots.pieces.empty() ? 1 : 2) * kMostShapes;
  for (int depth = kMostDepth;; depth /= 2) {
    Statements statements =
        assign_slots(plan.target, plan.flight, roots, density, plan.layout, depth);
    std::unordered_set<std::uint64_t> shapes;
    for (const Statement& statement : statements.list) shapes.insert(statement.shape);
    if (shapes.size() <= most_shapes || depth == 1) return statements;
  }
}

/// The statements under the roots that the density does not keep up to date.
std::vector<int> slots_on_demand(const Plan& plan, std::span<const NodeId> roots) {
  if (roots.empty()) return {};
  // The statement in a root's slot may be a stand-in for it.
  std::vector<NodeId> computed;
  for (const NodeId root : roots) {
    const int slot = plan.statements.slots[root];
    if (slot >= plan.statements.first_slot && (*plan.target.pool)[root].op != Op::variable)
      computed.push_back(plan.statements.at_slot(slot).node);
  }
  const std::vector<bool> needed = graph::reachable_from(*plan.target.pool, computed);
  std::vector<int> slots;
  for (const Statement& statement : plan.statements.list) {
    if (!statement.is_live && needed[statement.node])
      slots.push_back(plan.statements.slots[statement.node]);
  }
  return slots;
}

void find_slots(const Plan& plan, Dependencies& density, PlannedMove& planned) {
  const std::vector<Coordinate>& coordinates = plan.target.coordinates;
  NodeList moved;
  for (int i = 0; i < planned.move.count && planned.move.kind != kernel::kCarry; ++i) {
    moved.push_back(coordinates[planned.move.first + i].variable);
  }
  for (const auto& passenger : planned.map.passengers)
    moved.push_back(coordinates[passenger.coordinate].variable);
  planned.proposal_slots = slots_on_demand(plan, planned.map.outputs());
  planned.blanket_slots.clear();
  for (const NodeId node : density.affected_by(view(moved))) {
    const int slot = plan.statements.slots[node];
    if (slot >= plan.statements.first_slot) planned.blanket_slots.push_back(slot);
  }
  std::ranges::sort(planned.blanket_slots);
}

void find_flight_slots(Plan& plan) {
  auto& [entering, sloping, leaving] = plan.flight_stages.slots;
  leaving.clear();
  entering = slots_on_demand(plan, view(plan.flight.entering()));
  sloping = slots_on_demand(plan, view(plan.flight.slopes));
  std::ranges::set_difference(slots_on_demand(plan, view(plan.flight.leaving())), sloping,
                              std::back_inserter(leaving));
}

int padded_to_four(std::size_t count) {
  return static_cast<int>(4 * divide_up(static_cast<std::int64_t>(count), 4));
}

int tuning_entries(const Plan& plan, const kernel::Move& move) {
  if (move.kind == kernel::kFlight)
    return kernel::metric_entries(move.count) + 2 * static_cast<int>(plan.flight.centrings.size());
  const bool fitted = move.kind == kernel::kBlockWalk || move.kind == kernel::kIndependent;
  return kernel::kCentre + (fitted ? move.count + move.count * (move.count + 1) / 2 : 0);
}

void lay_out(Plan& plan) {
  kernel::Layout& layout = plan.layout;
  int slot = plan.statements.first_slot + static_cast<int>(plan.statements.list.size());
  int scratch = 0;
  plan.stages = plan.moves.empty() ? 0 : plan.moves.back().stage + 1;
  plan.tuning_size = plan.stages;
  for (PlannedMove& planned : plan.moves) {
    kernel::Move& move = planned.move;
    move.step = std::exchange(slot, slot + planned.step_slots());
    move.tuning = std::exchange(plan.tuning_size, plan.tuning_size + tuning_entries(plan, move));
    if (move.kind >= kernel::kJointWalk) scratch = std::max(scratch, 2 * move.count + 4);
    if (move.kind != kernel::kFlight) continue;
    scratch = std::max(
        scratch, 2 * move.count + 4 + kernel::kFlightNotes + kernel::most_directions(move.count));
    int entry = move.tuning + kernel::metric_entries(move.count);
    for (const Flight::Centring& centring : plan.flight.centrings) {
      plan.statements.slots[centring.weight] = entry++;
      plan.statements.slots[centring.pull] = entry++;
    }
  }
  layout.first_accepted = slot;
  for (PlannedMove& planned : plan.moves) planned.move.accepted = slot++;
  if (!plan.flight.positions.empty()) ++slot;
  layout.moves = slot - layout.first_accepted;
  layout.first_partial = slot;
  layout.uniform_steps = plan.uniform_steps ? 1 : 0;
  layout.tracks_jumps = plan.tracks_jumps ? 1 : 0;
  layout.monitors = static_cast<int>(plan.target.monitors.size());
  layout.lasting = slot + layout.monitors * kernel::partials_per_monitor(plan.tracks_jumps);
  layout.slots = layout.first_undo = layout.lasting + scratch;
}

/// `roots` stand in for the plan's own, place by place.
void place_statements(Plan& plan, const Roots& roots, Dependencies& density) {
  plan.statements = choose_statements(plan, roots, density);
  std::vector<int>& slots = plan.statements.slots;
  for (std::size_t i = 0; i < roots.outputs.size(); ++i)
    slots[plan.roots.outputs[i]] = slots[roots.outputs[i]];
  plan.monitor_slots.clear();
  for (const NodeId node : plan.target.monitors) plan.monitor_slots.push_back(slots[node]);
  plan.density_slots.clear();
  for (const NodeId node : roots.factors) plan.density_slots.push_back(slots[node]);
  std::ranges::sort(plan.density_slots);
  lay_out(plan);
  for (PlannedMove& move : plan.moves) find_slots(plan, density, move);
  find_flight_slots(plan);
  plan.record_slots = slots_on_demand(plan, plan.target.monitors);
}

void estimate_costs(Plan& plan) {
  const auto cost_of_slots = [&plan](const std::vector<int>& slots) {
    double cost = 0;
    for (const int slot : slots) {
      const Statement& statement = plan.statements.at_slot(slot);
      cost += statement.cost + (statement.role == kernel::kTransient ? 1 : 4);
    }
    return cost;
  };
  double size = 0;
  for (const Statement& statement : plan.statements.list) {
    size += statement.cost;
    if (statement.is_live) plan.density_cost += statement.cost + 2;
  }
  const auto& [entering, sloping, leaving] = plan.flight_stages.slots;
  plan.flight_stages.leap_cost =
      cost_of_slots(sloping) + 20 * as_double(plan.flight.positions.size());
  plan.record_cost =
      cost_of_slots(plan.record_slots) + 4.0 * plan.layout.monitors + 20.0 * plan.layout.inputs;
  for (PlannedMove& planned : plan.moves) {
    const double count = planned.move.count;
    planned.cost = cost_of_slots(planned.blanket_slots) + cost_of_slots(planned.proposal_slots) +
                   4 * as_double(planned.map.passengers.size());
    if (planned.move.kind == kernel::kBlockWalk) planned.cost += count * count / 2;
    if (planned.move.kind == kernel::kIndependent) planned.cost += count * (count + 10) + 100;
    if (planned.move.kind == kernel::kFlight)
      planned.cost +=
          cost_of_slots(entering) + cost_of_slots(leaving) + plan.flight_stages.leap_cost;
    size += planned.cost + 10 * count;
    planned.cost += kNoiseCost * (1 + count) / 2;
    if (planned.move.kind == kernel::kEnumerate) {
      planned.cost *= plan.target.coordinates[planned.move.first].support.values() - 1;
    }
  }
  plan.unrolled_cost = size;
}

}  // namespace

int PlannedMove::step_slots() const {
  if (move.kind == kernel::kEnumerate || move.kind == kernel::kIndependent) return 0;
  return move.kind == kernel::kJointWalk ? move.count : 1;
}

double Plan::sweep_cost() const {
  return std::accumulate(moves.begin(), moves.end(), 1.0,
                         [](double sum, const PlannedMove& move) { return sum + move.cost; });
}

const PlannedMove* Plan::move_of_kind(kernel::MoveKind kind) const {
  const auto found = std::find_if(moves.rbegin(), moves.rend(), [kind](const PlannedMove& each) {
    return each.move.kind == kind;
  });
  return found == moves.rend() ? nullptr : &*found;
}

bool Plan::is_dear() const {
  return density_cost > kDearDensity || (!flight.positions.empty() && has_many_slots);
}

Plan make_plan(const graph::Graph& graph, const PlanOptions& options) {
  Plan plan;
  plan.uniform_steps = options.uniform_steps;
  plan.tracks_jumps = options.tracks_jumps;
  plan.user = options.user;
  plan.target =
      lower_graph(graph, options.walked, options.monitors, options.scale, options.rewrites);
  rewrite(graph, options, plan);
  Target& target = plan.target;
  const std::vector<NodeId> factors = gather_factors(target, options.rewrites);
  plan.rewrites.push_back(fmt::format("caching by Markov blanket: {} in {}",
                                      count_of(target.terms.size(), "term"),
                                      count_of(factors.size(), "factor")));

  Dependencies density(*target.pool, factors);
  Schedule schedule = schedule_moves(graph, target, density, options.blocking);
  plan.moves = std::move(schedule.moves);
  plan.block = schedule.block;
  if (const PlannedMove* flight = plan.move_of_kind(kernel::kFlight))
    plan.flight = plan_flight(target, flight->move.count);
  plan.must_fly = options.blocking == Blocking::gradient;
  plan.layout.first_input = static_cast<int>(target.coordinates.size());
  plan.layout.uniform_inputs = padded_to_four(target.inputs.size());
  plan.layout.inputs = plan.layout.uniform_inputs + padded_to_four(target.normal_inputs.size());
  plan.roots = {factors, outputs_of(plan)};
  place_statements(plan, plan.roots, density);
  estimate_costs(plan);
  // The cached ones count twice, for the undo log.
  plan.has_many_slots =
      plan.layout.slots +
          std::ranges::count_if(plan.statements.list,
                                [](const Statement& s) { return s.role != kernel::kTransient; }) >
      kManySlots;
  plan.may_have_team = plan.density_cost >= kLeastTeamDensity && !plan.user &&
                       (options.blocking == Blocking::automatic || plan.must_fly);
  plan.waves = order_in_waves(plan, plan.may_have_team);
  return plan;
}

void form_team(Plan& plan, int threads) {
  plan.team = threads;
  if (threads == 1) return;
  Roots roots = shorten_recurrences(plan.target, plan.roots);
  if (roots.outputs != plan.roots.outputs) {
    Dependencies uncut(*plan.target.pool, roots.factors);
    plan.statements = choose_statements(plan, roots, uncut);
  }
  roots = cut_into_pieces(plan.target, plan.statements, roots);
  Dependencies density(*plan.target.pool, roots.factors);
  place_statements(plan, roots, density);
}

}  // namespace manywalk::plan
