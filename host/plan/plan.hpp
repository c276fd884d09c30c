// Everything that a back end needs to run a model: its moves, its memory, its tables and its
// source.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include <array>
#include "host/plan/loop_set.hpp"
#include "host/plan/moves/carrying.hpp"
#include "host/plan/moves/flight.hpp"
#include "host/plan/statements.hpp"

namespace manywalk::plan {

enum class Blocking : std::uint8_t {
  automatic,  // single and carrying walks, a flight, and a block's walk and independent proposals
  gradient,   // the same moves, of which the Hamiltonian one leads whatever the model
  componentwise,  // single walks only
  joint,          // one walk along a learnt covariance
  joint_fixed,    // one walk with a step for each coordinate
  user,           // a C++ model's own proposal
};

/// A model written in C++.
struct UserCode {
  std::string text;
  std::string name;  // of its file, for messages
  std::vector<std::vector<double>> data;
};

struct PlanOptions {
  std::vector<bool> walked;  // for each unknown
  std::vector<NodeId> monitors;
  Blocking blocking = Blocking::automatic;
  ScaleChoice scale = ScaleChoice::automatic;
  bool uniform_steps = false;
  bool tracks_jumps = false;
  Rewrites rewrites;
  std::optional<UserCode> user;
};

struct PlannedMove {
  kernel::Move move;
  int stage;
  std::vector<kernel::Run> runs;
  double cost = 0;  // of one try, roughly in multiplications
  CarryingMap map;  // these two are for a carrying move
  std::vector<kernel::Run> proposal_runs;
  /// The statements that the runs compute: to judge the proposal, and to make it.
  std::vector<int> blanket_slots;
  std::vector<int> proposal_slots;

  [[nodiscard]] int step_slots() const;
};

/// The statements that a flight computes as it begins, at each leap, and as it ends.
struct FlightStages {
  std::array<std::vector<int>, 3> slots;
  std::array<std::vector<kernel::Run>, 3> runs;
  double leap_cost = 0;
};

/// Moves that share no statement.
struct Wave {
  boost::container::small_vector<int, 1> moves;
  bool is_side_by_side = false;  // otherwise it is one move, which a team makes together
};

/// The least that a GPU's launch can hold: a move, a team's wave, or one leap of a flight.
struct WorkStep {
  int stage;
  kernel::Span moves;  // in the program table
  int flight_tuning;   // for a flight; otherwise 0
  double cost;         // to the longest thread
  double leap_cost;
};

struct Plan {
  Target target;
  Flight flight;  // without positions if there is none
  FlightStages flight_stages;
  bool must_fly = false;
  Statements statements;
  std::vector<PlannedMove> moves;  // stage by stage
  std::vector<Wave> waves;         // the order in which they are made
  int stages = 0;
  bool may_have_team = false;
  int team = 1;  // the GPU threads that share each chain
  Roots roots;
  int block =
      0;  // the leading coordinates: all of a small model, or those at the top of a large one
  kernel::Layout layout{};
  int tuning_size = 0;
  std::vector<int> monitor_slots;
  std::vector<int> density_slots;
  std::vector<int> record_slots;
  double record_cost = 0;
  double density_cost = 0;
  bool has_many_slots = false;
  double unrolled_cost = 0;  // the size of the code, if it were unrolled
  bool uniform_steps = false;
  bool tracks_jumps = false;
  std::optional<UserCode> user;
  std::vector<std::string> rewrites;  // what each pass did, in words

  // These, and the runs of the moves, are filled in when the plan is emitted.
  std::vector<kernel::Run> record_runs;
  std::vector<WorkStep> steps;
  std::vector<int> program;
  std::vector<double> constants;
  bool is_unrolled = false;
  std::size_t shapes = 0;
  std::string source;  // defines `Model`, given `Real`
  bool shares_kernel = false;
  LoopSet loops;  // that it needs of a shared kernel, in place of a source

  [[nodiscard]] double sweep_cost() const;

  /// Null if there is none.
  [[nodiscard]] const PlannedMove* move_of_kind(kernel::MoveKind kind) const;

  /// Whether an iteration is so dear that warm-up, which every chain must pay for, is much of a
  /// run.
  [[nodiscard]] bool is_dear() const;

  /// Whether walks of single unknowns, each a short chain of dependent operations, do most of the
  /// work.
  [[nodiscard]] bool has_short_moves() const {
    return flight.positions.empty() && target.coordinates.size() > kSmallModel;
  }
};

[[nodiscard]] Plan make_plan(const graph::Graph& graph, const PlanOptions& options);

/// Gives the plan the statements and slots that a team of GPU threads needs. Its costs stay, so
/// warm-up decides as it does on any other back end.
void form_team(Plan& plan, int threads);

}  // namespace manywalk::plan
