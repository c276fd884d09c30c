#include "host/plan/team/waves.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <numeric>

namespace manywalk::plan {
namespace {

constexpr int kColours = 64;
constexpr double kUsualTeam = 64;
constexpr double kSharingCost = 300;  // of a move that the whole team makes

/// The cheap moves go side by side, up to the cost at which the team is done soonest.
void add_colour(const Plan& plan, std::vector<int> moves, std::vector<Wave>& waves) {
  const auto cost_at = [&plan](int move) { return plan.moves[move].cost; };
  std::ranges::stable_sort(moves, {}, cost_at);
  double total = 0;
  double best = 0;
  std::size_t cheap = 0;
  for (std::size_t i = 0; i < moves.size(); ++i) {
    total += cost_at(moves[i]);
    const double saved = total / kUsualTeam + kSharingCost * as_double(i + 1) -
                         std::max(cost_at(moves[i]), total / kUsualTeam);
    if (saved > best) std::tie(best, cheap) = std::pair(saved, i + 1);
  }
  const auto rest = moves.begin() + static_cast<std::ptrdiff_t>(cheap);
  std::sort(moves.begin(), rest);
  std::sort(rest, moves.end());
  if (cheap > 0) waves.push_back({{moves.begin(), rest}, true});
  for (auto move = rest; move != moves.end(); ++move) waves.push_back({{*move}});
}

/// Each move takes the first colour that none of its statements has yet.
void add_stage(const Plan& plan, int first, int end, std::vector<Wave>& waves) {
  std::vector<std::uint64_t> taken(plan.statements.list.size());
  std::array<std::vector<int>, kColours + 1> colours;
  for (int move = first; move < end; ++move) {
    const std::vector<int>& slots = plan.moves[move].blanket_slots;
    std::uint64_t near = 0;
    for (const int slot : slots) near |= taken[slot - plan.statements.first_slot];
    const int colour = std::countr_one(near);
    colours.at(colour).push_back(move);
    if (colour == kColours) continue;
    for (const int slot : slots)
      taken[slot - plan.statements.first_slot] |= std::uint64_t{1} << colour;
  }
  for (int colour = 0; colour < kColours; ++colour)
    add_colour(plan, std::move(colours.at(colour)), waves);
  for (const int move : colours.back()) waves.push_back({{move}});
}

}  // namespace

std::vector<Wave> order_in_waves(const Plan& plan, bool may_reorder) {
  std::vector<Wave> waves;
  const auto count = static_cast<int>(plan.moves.size());
  for (int first = 0, end = 0; first < count; first = end) {
    ++end;
    if (!may_reorder || plan.moves[first].move.kind >= kernel::kCarry) {
      waves.push_back({{first}});
      continue;
    }
    while (end < count && plan.moves[end].stage == plan.moves[first].stage) ++end;
    add_stage(plan, first, end, waves);
  }
  return waves;
}

}  // namespace manywalk::plan
