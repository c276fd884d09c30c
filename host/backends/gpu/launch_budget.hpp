// Keeps launches short. A display's watchdog kills one after about two seconds, and one iteration
// of a huge model can take longer, so work is counted in the plan's costs and not in iterations.
#pragma once

#include <span>

#include "host/plan/plan.hpp"

namespace manywalk::backends {

inline constexpr double kLaunchSeconds = 0.1;

struct LaunchPiece {
  kernel::Part part;
  double cost;
};

class LaunchBudget {
 public:
  /// The device needs so many `rounds` to give every chain a turn.
  LaunchBudget(const plan::Plan& plan, double rounds, bool is_single);

  void set_tuning(std::span<const double> tuning);

  /// That fit into `launches` launches of the usual length; at least 1.
  [[nodiscard]] std::int64_t fitting_iterations(double launches) const;

  /// One piece for the whole, unless the slice is one iteration and that is too long.
  [[nodiscard]] std::vector<LaunchPiece> cut(const kernel::Slice& slice) const;

  void observe(double cost, double seconds);

 private:
  [[nodiscard]] int leaps_of(const plan::WorkStep& step, kernel::Word iteration) const;
  void cut_stage(std::span<const plan::WorkStep> steps, kernel::Word iteration,
                 std::vector<LaunchPiece>& pieces) const;

  const plan::Plan& plan_;
  bool is_single_;
  double budget_;
  std::vector<double> tuning_;
  double mean_cost_ = 1;   // of an iteration
  double worst_cost_ = 1;  // when all its rare stages fall due
};

/// A guess, on the short side, for the longest piece of work that cannot be cut.
[[nodiscard]] double least_launch_seconds(const plan::Plan& plan, double rounds);

}  // namespace manywalk::backends
