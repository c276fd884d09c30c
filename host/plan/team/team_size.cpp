#include "host/plan/team/team_size.hpp"

#include "host/plan/team/pieces.hpp"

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

double team_speed_up(const Plan& plan, int threads) {
  std::vector<int> slots = plan.flight_stages.slots[1];
  for (int slot = 0; plan.flight.positions.empty() && slot < std::ssize(plan.statements.list);
       ++slot) {
    if (plan.statements.list[slot].is_live) slots.push_back(plan.statements.first_slot + slot);
  }
  return (longest_share(plan, slots, 1) + kDecisionCost) /
         (longest_share(plan, slots, threads) + kDecisionCost);
}

int choose_team(const Plan& plan) {
  if (!plan.may_have_team || team_speed_up(plan, 64) < kLeastSpeedUp) return 1;
  for (const int threads : {256, 128}) {
    if (team_speed_up(plan, threads) >= kLeastBusyShare * threads) return threads;
  }
  return team_speed_up(plan, 64) >= 1.25 * team_speed_up(plan, 32) ? 64 : 32;
}

}  // namespace manywalk::plan
