// A model made ready to run: what is monitored, what is walked, with which steps, and its plan.
#pragma once

#include "host/backends/prediction.hpp"
#include "host/problem/client.hpp"
#include "host/problem/fingerprint.hpp"
#include "host/problem/fit_problem.hpp"
#include "host/problem/model.hpp"
#include "manywalk/results.hpp"

namespace manywalk::problem {

inline constexpr int kNoIndex = -1;

struct Monitor {
  std::string name;
  int coordinate = kNoIndex;  // if the chains walk on it
};

struct Problem {
  Model model;
  plan::Plan plan;
  backends::Prediction prediction;  // with the back end that the plan is for
  std::vector<Monitor> monitors;    // the plan records these, and then the hidden ones of `fit`
  FitProblem fit;
  Fingerprint fingerprint;      // if there is a checkpoint
  std::vector<SweepAxis> axes;  // the --step options
  std::vector<int> axis_of;     // for each coordinate, the one that gives its step
  std::vector<int> move_of;     // for each coordinate, the first move that holds it

  /// The step slots are consecutive. Steps are numbered from the first.
  [[nodiscard]] int first_step_slot() const;
  [[nodiscard]] int step_count() const { return plan.layout.first_accepted - first_step_slot(); }

  /// The step that is the coordinate's own, if it has one.
  [[nodiscard]] int step_of(int coordinate) const;

  [[nodiscard]] int coordinates() const { return static_cast<int>(plan.target.coordinates.size()); }
  [[nodiscard]] bool is_real(int coordinate) const {
    return !plan.target.coordinates[coordinate].support.whole;
  }
  [[nodiscard]] std::string name_of(int coordinate) const;
};

enum class Purpose : std::uint8_t { sample, sweep, explain };

/// The data of one of many groups, which replace those of the options.
struct GroupInput {
  data::DataSet data;
  const plan::LoopSet* loops;  // of the kernel that they share, once those are known
};

/// Throws InputError, also for a model too large for this machine.
[[nodiscard]] Problem prepare(const Options& options, Purpose purpose, std::uint64_t seed,
                              std::vector<std::string>& warnings, const GroupInput* group = nullptr,
                              const ClientWishes& client = {});

}  // namespace manywalk::problem
