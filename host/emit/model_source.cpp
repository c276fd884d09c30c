#include "host/emit/model_source.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <array>
#include <map>

#include "host/emit/program_table.hpp"
#include "host/emit/statement_source.hpp"

namespace manywalk::emit {
namespace {

using kernel::Run;
using Runs = std::vector<Run>;

std::string user_declarations(const Plan& plan) {
  if (!plan.user) return "";
  std::vector<std::size_t> offsets{0};
  for (const auto& values : plan.user->data) offsets.push_back(offsets.back() + values.size());
  return fmt::format("using User = ::Model;\nMANYWALK_CONSTANT int kUserData[] = {{{}}};\n\n",
                     fmt::join(offsets, ", "));
}

std::string traits(const Plan& plan, bool simulates) {
  return fmt::format(
      "  static constexpr bool kUnrolled = {};\n  static constexpr bool kUniformSteps = {};\n"
      "  static constexpr bool kTracksJumps = {};\n  static constexpr bool kSimulates = {};\n"
      "  static constexpr bool kTiny = {};\n",
      plan.is_unrolled, plan.uniform_steps, plan.tracks_jumps, simulates,
      plan.is_unrolled && plan.stages == 1 && plan.moves.size() <= 2);
}

class StraightLine {
 public:
  StraightLine(const Plan& plan, const Tables& tables) : plan_(plan), tables_(tables) {}

  std::string write() {
    std::string moves;
    int stage = 0;
    for (const PlannedMove& move : plan_.moves) {
      if (plan_.stages > 1 && (move.stage != stage || moves.empty())) {
        moves += fmt::format("{}    for (int n = chain.repeats({}); n > 0; --n) {{\n",
                             moves.empty() ? "" : "    }\n", stage = move.stage);
      }
      moves += fmt::format("      {};\n", call(move));
    }
    if (plan_.stages > 1) moves += "    }\n";
    const kernel::Layout& layout = plan_.layout;
    std::string monitors;
    for (std::size_t i = 0; i < plan_.monitor_slots.size(); ++i) {
      monitors += fmt::format("    if (index == {}) return {};\n", i, plan_.monitor_slots[i]);
    }
    return blankets_ +
           fmt::format(
               "struct Model {{\n{}  using Team = Alone;\n  using Slots = SlotsInRegisters<Real, "
               "{}, {}>;\n"
               "  struct {{\n    Fixed<{}> first_input;\n    Fixed<{}> inputs;\n    Fixed<{}> "
               "uniform_inputs;\n"
               "    Fixed<{}> first_accepted;\n    Fixed<{}> moves;\n    Fixed<{}> first_partial;\n"
               "    Fixed<{}> monitors;\n  }} layout;\n"
               "  MANYWALK_INLINE explicit Model(const Launch&) {{}}\n"
               "  MANYWALK_INLINE static int monitor(int index) {{\n{}    return 0;\n  }}\n"
               "{}{}  template <class Chain>\n  MANYWALK_INLINE static void iterate(Chain& chain) "
               "{{\n{}  }}\n}};\n",
               traits(plan_, layout.inputs > 0), layout.lasting, layout.slots, layout.first_input,
               layout.inputs, layout.uniform_inputs, layout.first_accepted, layout.moves,
               layout.first_partial, layout.monitors, monitors,
               method("static void refresh", statements(live_runs(plan_, tables_))),
               method("static void record", statements(plan_.record_runs)), moves);
  }

 private:
  static std::string method(std::string_view declaration, const std::string& body) {
    return fmt::format(
        "  template <class Chain>\n  MANYWALK_INLINE {}(Chain& chain) {{\n"
        "    auto& m = chain.slots;\n    const auto* k = chain.constants;\n{}  }}\n",
        declaration, body);
  }

  // Each statement has a shape of its own, so each run is one statement.
  [[nodiscard]] std::string statements(const Runs& runs) const {
    std::string text;
    for (const Run& run : runs) {
      const StatementText code = emit_in_place(tables_, run);
      text +=
          fmt::format("    {{\n{}      m[{}] = {};\n    }}\n", code.body, run.first, code.value);
    }
    return text;
  }

  std::string blanket(const Runs& runs) {
    std::string members;
    std::string saves;
    std::string restores;
    std::vector<std::string> changes;
    for (const Run& run : runs) {
      if (run.role == kernel::kTransient) continue;
      members += fmt::format("  Real old{};\n", run.first);
      saves += fmt::format("    old{0} = m[{0}];\n", run.first);
      restores += fmt::format("    chain.slots[{0}] = select(keep, chain.slots[{0}], old{0});\n",
                              run.first);
      if (run.role == kernel::kDensity)
        changes.push_back(fmt::format("(m[{0}] - old{0})", run.first));
    }
    if (changes.empty()) changes.emplace_back("Real(0)");
    const std::string body =
        fmt::format("{}{}    return {};\n", saves, statements(runs), fmt::join(changes, " + "));
    const auto [entry, is_new] = names_.try_emplace(body, fmt::format("Blanket{}", names_.size()));
    if (is_new) {
      blankets_ += fmt::format(
          "struct {} {{\n{}{}  template <class Chain, class Mask>\n"
          "  MANYWALK_INLINE void settle(Chain& chain, const Mask& keep) {{\n{}  }}\n}};\n\n",
          entry->second, members, method("Real evaluate", body), restores);
    }
    return entry->second;
  }

  std::string call(const PlannedMove& planned) {
    constexpr std::array kNames{
        "walk<false>", "walk<true>", "enumerate",        "",
        "joint_walk",  "block_walk", "independent_draw", "user_proposal<User>"};
    const kernel::Move& move = planned.move;
    const std::string block =
        move.kind < kernel::kJointWalk
            ? ""
            : fmt::format("Fixed<{}>{{}}, {}, ", move.count, plan_.layout.lasting);
    return fmt::format("{}(chain, Move{{{}, {}, {}, {}, {}, {}}}, {}{}{{}})", kNames.at(move.kind),
                       move.kind, move.first, move.count, move.step, move.accepted, move.tuning,
                       block, blanket(planned.runs));
  }

  const Plan& plan_;
  const Tables& tables_;
  std::string blankets_;
  std::map<std::string, std::string> names_;
};

std::string loop_body(const Shape& shape) {
  const StatementText code = emit_for_tables(shape);
  return fmt::format("{}      results.put(slot, {});\n", code.body, code.value);
}

unsigned move_kinds(const Plan& plan) {
  unsigned kinds = 0;
  for (const PlannedMove& move : plan.moves) kinds |= 1U << static_cast<unsigned>(move.move.kind);
  return kinds;
}

std::string write_loops(const Plan& plan, const std::vector<std::string>& bodies, unsigned kinds,
                        bool simulates) {
  std::string cases;
  for (std::size_t shape = 0; shape < bodies.size(); ++shape) {
    cases += fmt::format("    case {}: for (; slot < end; ++slot) {{\n{}    }} break;\n", shape,
                         bodies[shape]);
  }
  // The offsets of a C++ model's data follow the header of the program table.
  const std::string user_data =
      plan.user ? fmt::format("    const int* kUserData = program + {};\n", kHeaderIntegers) : "";
  const std::string user =
      plan.user
          ? fmt::format("  using User = ::Model;\n  static constexpr int kUserParameters = {};\n",
                        plan.target.coordinates.size())
          : "";
  return fmt::format(
      "struct Shapes {{\n  using Real = generated::Real;\n{}{}  static constexpr int kMoveKinds = "
      "{};\n"
      "  MANYWALK_INLINE static void compute(const Run& run, const int* program,\n"
      "                                      const ScalarOf<Real>* k, const ScalarOf<Real>* w,\n"
      "                                      Results<Real>& results) {{\n"
      "{}    const Rows<Real> m = results.memory;\n    const int* i = program + run.integers;\n"
      "    const auto* r = k + run.reals;\n    int slot = run.first;\n"
      "    const int end = slot + run.count;\n    switch (run.shape) {{\n{}    }}\n  }}\n}};\n\n"
      "using Model = TableModel<Shapes, {}<Shapes>>;\n",
      traits(plan, simulates), user, kinds, user_data, cases,
      plan.team > 1 ? "LevelByLevel" : "RunByRun");
}

}  // namespace

LoopSet loops_of(const Plan& plan, const Tables& tables) {
  LoopSet loops{{}, move_kinds(plan), plan.layout.inputs > 0};
  for (std::size_t i = 0; i < tables.shapes.size(); ++i)
    loops.bodies[tables.hashes[i]] = loop_body(tables.shapes[i]);
  return loops;
}

std::string write_shared_model(const Plan& plan, const LoopSet& loops) {
  std::vector<std::string> bodies;
  bodies.reserve(loops.bodies.size());
  for (const auto& [hash, body] : loops.bodies) bodies.push_back(body);
  return write_loops(plan, bodies, loops.move_kinds, loops.simulates);
}

void emit_model(Plan& plan, Tables tables) {
  if (plan.is_unrolled) {
    plan.source = user_declarations(plan) + StraightLine(plan, tables).write();
  } else if (!plan.shares_kernel) {
    std::vector<std::string> bodies;
    bodies.reserve(tables.shapes.size());
    for (const Shape& shape : tables.shapes) bodies.push_back(loop_body(shape));
    plan.source = write_loops(plan, bodies, move_kinds(plan), plan.layout.inputs > 0);
  }
  write_program(plan, tables);
  plan.shapes = tables.shapes.size();
  plan.program = std::move(tables.integers);
  plan.constants = std::move(tables.reals);
}

}  // namespace manywalk::emit
