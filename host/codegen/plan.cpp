#include "host/codegen/plan.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <numeric>
#include <unordered_set>

#include "host/codegen/emit_model.hpp"
#include "host/codegen/factors.hpp"
#include "host/codegen/schedule.hpp"
#include "host/codegen/squares.hpp"
#include "host/codegen/sum_out.hpp"
#include "host/support/text.hpp"

namespace manywalk::codegen {
namespace {

constexpr int kMostDepth = 8;
constexpr std::size_t kMostShapes = 60;
constexpr int kMostUnrolledSlots = 64;
constexpr double kNoiseCost = 70;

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
  if (options.rewrites.sum_out) sum_out_discrete(target);
  if (!target.summed_out.empty()) {
    plan.rewrites.push_back(fmt::format("summing out {}: {} terms become {}",
                                        count_of(target.summed_out.size(), "discrete unknown"),
                                        before, target.terms.size()));
  }
  before = target.terms.size();
  if (options.rewrites.reduce_squares) reduce_squares(target);
  if (target.terms.size() < before) {
    plan.rewrites.push_back(
        fmt::format("reducing squares to sufficient statistics: {} terms become {}", before,
                    target.terms.size()));
  }
  guard_supports(target);
}

// Irregular models can have a shape for nearly every statement. Shallower trees have fewer.
Statements choose_statements(const Target& target, std::span<const NodeId> factors,
                             Dependencies& density, int input_slots) {
  for (int depth = kMostDepth;; depth /= 2) {
    Statements statements = assign_slots(target, factors, density, input_slots, depth);
    std::unordered_set<std::uint64_t> shapes;
    for (const Statement& statement : statements.list) shapes.insert(statement.shape);
    if (shapes.size() <= kMostShapes || depth == 1) return statements;
  }
}

std::vector<int> blanket_slots(const Plan& plan, Dependencies& density, const kernel::Move& move) {
  std::vector<int> slots;
  const auto moved = std::span(plan.target.coordinates).subspan(move.first, move.count);
  for (const NodeId node : density.affected_by(moved)) {
    const int slot = plan.statements.slots[node];
    if (slot >= plan.statements.first_slot) slots.push_back(slot);
  }
  std::ranges::sort(slots);
  return slots;
}

int tuning_entries(const kernel::Move& move) {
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
    move.tuning = std::exchange(plan.tuning_size, plan.tuning_size + tuning_entries(move));
    if (move.kind >= kernel::kJointWalk) scratch = std::max(scratch, 2 * move.count + 4);
  }
  layout.first_accepted = slot;
  for (PlannedMove& planned : plan.moves) planned.move.accepted = slot++;
  layout.moves = static_cast<int>(plan.moves.size());
  layout.first_partial = slot;
  layout.monitors = static_cast<int>(plan.target.monitors.size());
  layout.lasting = slot + layout.monitors * kernel::partials_per_monitor(plan.tracks_jumps);
  layout.slots = layout.first_undo = layout.lasting + scratch;
}

// Returns the size of the code if it were unrolled, in the units of cost.
double estimate_costs(Plan& plan, const std::vector<std::vector<int>>& blankets) {
  double size = 0;
  for (const Statement& statement : plan.statements.list) {
    size += statement.cost;
    if (!statement.is_live) plan.record_cost += statement.cost + 1;
  }
  plan.record_cost += 4.0 * plan.layout.monitors + 20.0 * plan.layout.inputs;
  for (std::size_t i = 0; i < blankets.size(); ++i) {
    PlannedMove& planned = plan.moves[i];
    const double count = planned.move.count;
    for (const int slot : blankets[i]) {
      const Statement& statement = plan.statements.at_slot(slot);
      planned.cost += statement.cost + (statement.role == kernel::kTransient ? 1 : 4);
    }
    if (planned.move.kind == kernel::kBlockWalk) planned.cost += count * count / 2;
    if (planned.move.kind == kernel::kIndependent) planned.cost += count * (count + 10) + 100;
    size += planned.cost + 10 * count;
    planned.cost += kNoiseCost * (1 + count) / 2;
    if (planned.move.kind == kernel::kEnumerate) {
      planned.cost *= plan.target.coordinates[planned.move.first].support.values() - 1;
    }
  }
  return size;
}

Tables make_tables(const Plan& plan) {
  Tables tables;
  tables.integers.resize(kHeaderIntegers);
  if (plan.user) {
    for (const auto& values : plan.user->data) {
      tables.reals.insert(tables.reals.end(), values.begin(), values.end());
    }
  }
  tabulate(*plan.target.pool, plan.statements, plan.is_unrolled, tables);
  return tables;
}

void attach_runs(Plan& plan, const Tables& tables, const std::vector<std::vector<int>>& blankets) {
  int most_undone = 0;
  for (std::size_t i = 0; i < blankets.size(); ++i) {
    plan.moves[i].runs = runs_of(tables, blankets[i]);
    int undone = 0;
    for (const kernel::Run& run : plan.moves[i].runs) {
      undone += run.role == kernel::kTransient ? 0 : run.count;
    }
    most_undone = std::max(most_undone, undone);
  }
  if (!plan.is_unrolled) plan.layout.slots += most_undone;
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

Plan make_plan(const graph::Graph& graph, const PlanOptions& options) {
  Plan plan;
  plan.uniform_steps = options.uniform_steps;
  plan.tracks_jumps = options.tracks_jumps;
  plan.user = options.user;
  plan.target = lower_graph(graph, options.walked, options.monitors, options.scale,
                            options.rewrites.simplify);
  rewrite(graph, options, plan);
  Target& target = plan.target;
  const std::vector<NodeId> factors = gather_factors(target, options.rewrites.hoist);
  plan.rewrites.push_back(fmt::format("caching by Markov blanket: {} in {}",
                                      count_of(target.terms.size(), "term"),
                                      count_of(factors.size(), "factor")));

  Dependencies density(*target.pool, factors);
  plan.moves = schedule_moves(graph, target, density, options.blocking);
  plan.layout.first_input = static_cast<int>(target.coordinates.size());
  plan.layout.inputs =
      static_cast<int>(4 * divide_up(static_cast<std::int64_t>(target.inputs.size()), 4));
  plan.statements = choose_statements(target, factors, density, plan.layout.inputs);
  for (const NodeId node : target.monitors)
    plan.monitor_slots.push_back(plan.statements.slots[node]);
  for (const NodeId node : factors) plan.density_slots.push_back(plan.statements.slots[node]);
  lay_out(plan);

  std::vector<std::vector<int>> blankets;
  blankets.reserve(plan.moves.size());
  for (const PlannedMove& move : plan.moves)
    blankets.push_back(blanket_slots(plan, density, move.move));
  const double size = estimate_costs(plan, blankets);
  plan.is_unrolled = plan.tuning_size <= kernel::kInlineTuning &&
                     size <= options.most_unrolled_cost &&
                     plan.layout.lasting <= kMostUnrolledSlots;
  Tables tables = make_tables(plan);
  if (plan.is_unrolled && tables.reals.size() > kernel::kInlineConstants) {
    plan.is_unrolled = false;
    tables = make_tables(plan);
  }
  attach_runs(plan, tables, blankets);
  emit_model(plan, std::move(tables));
  return plan;
}

}  // namespace manywalk::codegen
