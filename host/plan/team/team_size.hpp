// How many threads of a GPU should share each chain, and how long the longest of them works.
#pragma once

#include "host/plan/plan.hpp"

namespace manywalk::plan {

/// The cost to the longest thread of computing these slots, once long statements are in pieces.
[[nodiscard]] double longest_share(const Plan& plan, std::span<const int> slots, int threads);

/// Judged by the work that takes most of a run: a gradient if there is one, and else the density.
class TeamGain {
 public:
  explicit TeamGain(const Plan& plan);

  [[nodiscard]] double speed_up(int threads) const;

  /// 1 if a thread for each chain is better. It depends on the plan alone, so that the order of
  /// sums, and with it the draws, does not change with the device.
  [[nodiscard]] int best_team() const;

 private:
  const Plan& plan_;
  std::vector<int> slots_;
  double depth_left_ = 1;
};

}  // namespace manywalk::plan
