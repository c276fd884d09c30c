#include "host/emit/emit.hpp"

#include <algorithm>
#include <stdexcept>

#include "host/emit/model_source.hpp"

namespace manywalk::emit {
namespace {

Tables make_tables(const Plan& plan) {
  Tables tables;
  tables.integers.resize(kHeaderIntegers);
  if (plan.user) {
    tables.integers.push_back(0);
    for (const auto& values : plan.user->data) {
      tables.reals.insert(tables.reals.end(), values.begin(), values.end());
      tables.integers.push_back(static_cast<int>(tables.reals.size()));
    }
  }
  const Unrolling in_loops = plan.shares_kernel ? Unrolling::none : Unrolling::short_sums;
  tabulate(*plan.target.pool, plan.statements, plan.is_unrolled ? Unrolling::all : in_loops,
           tables);
  return tables;
}

void renumber_shapes(const LoopSet& loops, Tables& tables) {
  std::vector<int>& numbers = tables.numbers;
  numbers.clear();
  for (const std::uint64_t hash : tables.hashes) {
    const auto found = loops.bodies.find(hash);
    if (found == loops.bodies.end())
      throw std::logic_error("the shared kernel lacks a loop of this plan");
    numbers.push_back(static_cast<int>(std::distance(loops.bodies.begin(), found)));
  }
  for (kernel::Run& run : tables.statements) run.shape = numbers[run.shape];
}

void attach_runs(Plan& plan, const Tables& tables) {
  int most_undone = 0;
  for (PlannedMove& move : plan.moves) {
    move.runs = runs_of(tables, move.blanket_slots);
    move.proposal_runs = runs_of(tables, move.proposal_slots);
    int undone = 0;
    for (const kernel::Run& run : move.runs) {
      undone += run.role == kernel::kTransient ? 0 : run.count;
    }
    most_undone = std::max(most_undone, undone);
  }
  plan::FlightStages& stages = plan.flight_stages;
  std::ranges::transform(
      stages.slots, stages.runs.begin(),
      [&tables](const std::vector<int>& slots) { return runs_of(tables, slots); });
  if (plan.team > 1)
    most_undone =
        plan.statements.first_slot +
        static_cast<int>(std::ranges::count(plan.statements.list, true, &Statement::is_live));
  (plan.is_unrolled ? plan.layout.missing_undo : plan.layout.slots) += most_undone;
}

}  // namespace

void emit_plan(Plan& plan, const EmitOptions& options) {
  plan.shares_kernel = options.shares_kernel;
  plan.is_unrolled = !plan.shares_kernel && !plan.may_have_team &&
                     plan.tuning_size <= kernel::kInlineTuning &&
                     plan.target.jump == graph::kNoNode && plan.flight.positions.empty() &&
                     plan.unrolled_cost <= options.most_unrolled_cost &&
                     plan.layout.lasting <= kernel::kMostLastingSlots;
  Tables tables = make_tables(plan);
  if (plan.is_unrolled && tables.reals.size() > kernel::kInlineConstants) {
    plan.is_unrolled = false;
    tables = make_tables(plan);
  }
  if (options.shared_loops != nullptr) renumber_shapes(*options.shared_loops, tables);
  attach_runs(plan, tables);
  plan.record_runs = runs_of(tables, plan.record_slots);
  if (plan.shares_kernel && options.shared_loops == nullptr) plan.loops = loops_of(plan, tables);
  emit_model(plan, std::move(tables));
}

}  // namespace manywalk::emit
