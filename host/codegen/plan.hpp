// Everything that a back end needs to run a model: its moves, its memory, its tables and its
// source.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "host/codegen/carrying.hpp"
#include "host/codegen/loop_set.hpp"
#include "host/codegen/shapes.hpp"

namespace manywalk::codegen {

enum class Blocking : std::uint8_t {
  automatic,      // single and carrying walks, and a block's walk and independent proposals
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

/// Straight-line code is faster than loops over tables, by a third on a CPU, where it is also slow
/// to compile, and by much more on a GPU, where it keeps the chain in registers.
inline constexpr double kMostUnrolledOnCpu = 550;
inline constexpr double kMostUnrolledOnGpu = 4000;

struct PlanOptions {
  std::vector<bool> walked;  // for each unknown
  std::vector<NodeId> monitors;
  Blocking blocking = Blocking::automatic;
  ScaleChoice scale = ScaleChoice::automatic;
  bool uniform_steps = false;
  bool tracks_jumps = false;
  Rewrites rewrites;
  double most_unrolled_cost = kMostUnrolledOnCpu;
  std::optional<UserCode> user;
  /// The plan is one of many for one kernel, so its loops must not depend on the sizes of its data.
  bool shares_kernel = false;
  const LoopSet* shared_loops = nullptr;  // that kernel's, once they are known
};

struct PlannedMove {
  kernel::Move move;
  int stage;
  std::vector<kernel::Run> runs;
  double cost = 0;  // of one try, roughly in multiplications
  CarryingMap map;  // these two are for a carrying move
  std::vector<kernel::Run> proposal_runs;

  [[nodiscard]] int step_slots() const;
};

struct Plan {
  Target target;
  Statements statements;
  std::vector<PlannedMove> moves;  // stage by stage
  int stages = 0;
  kernel::Layout layout{};
  int tuning_size = 0;
  std::vector<int> monitor_slots;
  std::vector<int> density_slots;
  std::vector<kernel::Run> record_runs;
  double record_cost = 0;

  std::vector<int> program;
  std::vector<double> constants;
  bool is_unrolled = false;
  bool uniform_steps = false;
  bool tracks_jumps = false;
  std::size_t shapes = 0;
  std::optional<UserCode> user;
  std::string source;  // defines `Model`, given `Real`
  bool shares_kernel = false;
  LoopSet loops;  // that it needs of a shared kernel, in place of a source

  std::vector<std::string> rewrites;  // what each pass did, in words

  [[nodiscard]] double sweep_cost() const;
};

[[nodiscard]] Plan make_plan(const graph::Graph& graph, const PlanOptions& options);

}  // namespace manywalk::codegen
