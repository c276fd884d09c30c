#include "host/plan/team/team_size.hpp"

#include "host/plan/team/pieces.hpp"
#include "host/plan/team/recurrences.hpp"

namespace manywalk::plan {
namespace {

constexpr double kBarrierCost = 12;
constexpr double kDecisionCost = 250;  // the noise and the sums, which every thread repeats
constexpr double kLeastSpeedUp = 8;
constexpr double kLeastBusyShare = 0.85;  // of a larger team than the usual

}  // namespace

double longest_share(const Plan& plan, std::span<const int> slots, int threads) {
  double longest = 0;
  for (std::size_t first = 0, end = 0; first < slots.size(); first = end) {
    double total = 0;
    double largest = 0;
    const std::uint32_t level = plan.statements.at_slot(slots[first]).level;
    for (; end < slots.size() && plan.statements.at_slot(slots[end]).level == level; ++end) {
      const double cost = plan.statements.at_slot(slots[end]).cost + 2;
      total += cost;
      largest = std::max(largest, cost);
    }
    longest += threads == 1
                   ? total
                   : kBarrierCost + std::max(total / threads, std::min(largest, kPieceCost / 4));
  }
  return longest;
}

TeamGain::TeamGain(const Plan& plan) : plan_(plan), slots_(plan.flight_stages.slots[1]) {
  if (!plan.flight.positions.empty()) {
    depth_left_ = depth_left_by_shortening(*plan.target.pool, plan.roots);
    return;
  }
  for (int i = 0; i < std::ssize(plan.statements.list) && plan.statements.list[i].is_live; ++i)
    slots_.push_back(plan.statements.first_slot + i);
}

double TeamGain::speed_up(int threads) const {
  const double alone = longest_share(plan_, slots_, 1);
  const double longest =
      depth_left_ * longest_share(plan_, slots_, threads) + (1 - depth_left_) * alone / threads;
  return (alone + kDecisionCost) / (longest + kDecisionCost);
}

int TeamGain::best_team() const {
  if (speed_up(64) < kLeastSpeedUp) return 1;
  for (const int threads : {256, 128}) {
    if (speed_up(threads) >= kLeastBusyShare * threads) return threads;
  }
  return speed_up(64) >= 1.25 * speed_up(32) ? 64 : 32;
}

}  // namespace manywalk::plan
