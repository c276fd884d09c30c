#include "host/emit/program_table.hpp"

#include <cstring>
#include <stdexcept>

#include "host/emit/statement_bytecode.hpp"
#include "host/plan/team/team_size.hpp"

namespace manywalk::emit {
namespace {

using kernel::Span;

constexpr std::size_t kMostTableIntegers = 400'000'000;
constexpr int kMoveIntegers = sizeof(kernel::TableMove) / sizeof(int);

class ProgramWriter {
 public:
  ProgramWriter(plan::Plan& plan, Tables& tables)
      : plan_(plan), tables_(tables), program_(tables.integers), slots_(plan.statements.slots) {}

  void write() {
    std::vector<std::vector<kernel::TableMove>> stages(plan_.stages);
    for (const plan::Wave& wave : plan_.waves)
      add_wave(wave, stages[plan_.moves[wave.moves[0]].stage]);
    std::vector<Span> spans;
    spans.reserve(stages.size());
    for (const auto& stage : stages) spans.push_back(append(stage));
    for (plan::WorkStep& step : plan_.steps) step.moves.offset += spans[step.stage].offset;
    const kernel::TableHeader header{append(spans), append_list(live_runs(plan_, tables_)),
                                     append_list(plan_.record_runs),
                                     append(plan_.monitor_slots).offset,
                                     plan_.user || plan_.team > 1 ? 0 : append_bytecodes(tables_)};
    std::memcpy(program_.data(), &header, sizeof(header));
  }

 private:
  template <class Record>
  Span append(const std::vector<Record>& records) {
    constexpr std::size_t kAlignment = alignof(Record) / sizeof(int);
    const std::size_t offset = (program_.size() + kAlignment - 1) / kAlignment * kAlignment;
    const std::size_t end = offset + records.size() * sizeof(Record) / sizeof(int);
    if (end > kMostTableIntegers) throw std::length_error("its index tables would pass 1.5 GiB");
    program_.resize(end);
    if (!records.empty())
      std::memcpy(&program_[offset], records.data(), records.size() * sizeof(Record));
    return {static_cast<int>(offset), static_cast<int>(records.size())};
  }

  Span append_list(const std::vector<kernel::Run>& runs) {
    if (plan_.team == 1) return append(runs);
    std::vector<kernel::Task> tasks;
    std::vector<Span> spans(1);
    std::uint32_t level = 0;
    for (const kernel::Run& run : runs) {
      for (int slot = run.first; slot < run.first + run.count; ++slot) {
        const std::uint32_t own = plan_.statements.at_slot(slot).level;
        if (std::exchange(level, own) != own)
          spans.push_back({static_cast<int>(tasks.size() * sizeof(kernel::Task) / sizeof(int)), 0});
        ++spans.back().count;
        const kernel::Run& statement = tables_.statements[slot - plan_.statements.first_slot];
        tasks.push_back(
            {slot, run.shape << kernel::kRoleBits | run.role, statement.integers, statement.reals});
      }
    }
    const Span all = append(tasks);
    for (Span& span : spans) span.offset += all.offset;
    spans[0] = all;
    return {append(spans).offset, static_cast<int>(spans.size()) - 1};
  }

  int append_slots(const graph::NodeList& nodes) {
    std::vector<int> listed;
    for (const NodeId node : nodes) listed.push_back(slots_[node]);
    return append(listed).offset;
  }

  int append_route() {
    const plan::Flight& flight = plan_.flight;
    const auto& [entering, sloping, leaving] = plan_.flight_stages.runs;
    const kernel::Route route{append_list(entering),
                              append_list(sloping),
                              append_list(leaving),
                              append_slots(flight.entered),
                              append_slots(flight.slopes),
                              append_slots(flight.left),
                              slots_[flight.positions[0]],
                              slots_[flight.log_volume_before],
                              slots_[flight.log_volume_after],
                              plan_.layout.first_accepted + plan_.layout.moves - 1};
    return append(std::vector{route}).offset;
  }

  int append_cargo(const plan::PlannedMove& move) {
    if (move.move.kind == kernel::kFlight) return append_route();
    if (move.move.kind != kernel::kCarry) return 0;
    std::vector<kernel::Passenger> passengers;
    passengers.reserve(move.map.passengers.size());
    for (const auto& [coordinate, proposed] : move.map.passengers)
      passengers.push_back({coordinate, slots_[proposed]});
    const kernel::Cargo cargo{append_list(move.proposal_runs), append(passengers),
                              slots_[plan_.target.jump], slots_[move.map.log_jacobian]};
    return append(std::vector{cargo}).offset;
  }

  [[nodiscard]] int noises_of(const kernel::Move& move) const {
    if (move.kind != kernel::kEnumerate) return 1;
    return static_cast<int>(plan_.target.coordinates[move.first].support.values()) - 1;
  }

  /// The share of a list's cost that falls on the longest thread.
  [[nodiscard]] double longest_part(std::span<const int> slots) const {
    if (plan_.team == 1 || slots.empty()) return 1;
    return std::min(1.0, longest_share(plan_, slots, plan_.team) / longest_share(plan_, slots, 1));
  }

  void add_wave(const plan::Wave& wave, std::vector<kernel::TableMove>& stage) {
    const bool is_side_by_side = wave.is_side_by_side && plan_.team > 1;
    const auto length = static_cast<int>(wave.moves.size());
    int noises = 0;
    for (int i = 0; i < length; ++i) {
      const plan::PlannedMove& planned = plan_.moves[wave.moves[i]];
      const Span own{static_cast<int>(stage.size()) * kMoveIntegers, 1};
      if (!is_side_by_side) {
        const bool flies = planned.move.kind == kernel::kFlight;
        const plan::FlightStages& flight = plan_.flight_stages;
        plan_.steps.push_back({planned.stage, own, flies ? planned.move.tuning : 0,
                               planned.cost * longest_part(planned.blanket_slots),
                               flies ? flight.leap_cost * longest_part(flight.slots[1]) : 0});
      } else if (i == 0) {
        plan_.steps.push_back({planned.stage, {own.offset, length}, 0, planned.cost, 0});
      } else {
        plan_.steps.back().cost =
            std::max(plan_.steps.back().cost + planned.cost / plan_.team, planned.cost);
      }
      const int before = std::exchange(noises, noises + noises_of(planned.move));
      stage.push_back({planned.move, append_list(planned.runs), append_cargo(planned),
                       is_side_by_side && i == 0 ? length : 0, before, noises});
    }
  }

  plan::Plan& plan_;
  Tables& tables_;
  std::vector<int>& program_;
  const std::vector<int>& slots_;
};

}  // namespace

std::vector<kernel::Run> live_runs(const plan::Plan& plan, const Tables& tables) {
  std::vector<int> slots;
  for (const kernel::Run& run : tables.statements) {
    if (plan.statements.at_slot(run.first).is_live) slots.push_back(run.first);
  }
  return runs_of(tables, slots);
}

void write_program(plan::Plan& plan, Tables& tables) {
  plan.steps.clear();
  ProgramWriter(plan, tables).write();
}

}  // namespace manywalk::emit
