#include "host/backends/gpu/launch_budget.hpp"

#include <algorithm>

namespace manywalk::backends {
namespace {

// For each unit of cost in one thread: if it waits for memory throughout, and if it never does.
constexpr double kSlowestSeconds = 200e-9;
constexpr double kFastestSeconds = 5e-9;

}  // namespace

LaunchBudget::LaunchBudget(const plan::Plan& plan, double rounds, bool is_single)
    : plan_(plan), is_single_(is_single), budget_(kLaunchSeconds / kSlowestSeconds / rounds) {
  set_tuning(std::vector<double>(plan.tuning_size));
}

void LaunchBudget::set_tuning(std::span<const double> tuning) {
  tuning_.assign(tuning.begin(), tuning.end());
  mean_cost_ = worst_cost_ = 1 + plan_.record_cost / plan_.team;
  for (const plan::WorkStep& step : plan_.steps) {
    const double pace = tuning[step.stage];
    const double leaps =
        step.flight_tuning > 0 ? 1 + tuning[step.flight_tuning + kernel::kLeaps] : 0;
    mean_cost_ += (pace >= 0 ? pace : 1 / (1 - pace)) * (step.cost + leaps * step.leap_cost);
    worst_cost_ += (pace >= 0 ? pace : 1) * (step.cost + 1.5 * leaps * step.leap_cost);
  }
}

std::int64_t LaunchBudget::fitting_iterations(double launches) const {
  return static_cast<std::int64_t>(
      std::clamp(1 + (launches * budget_ - worst_cost_) / mean_cost_, 1.0, 1e9));
}

// The count must be the kernel's own, so it is rounded as there.
int LaunchBudget::leaps_of(const plan::WorkStep& step, kernel::Word iteration) const {
  const double tuned = step.flight_tuning > 0 ? tuning_[step.flight_tuning + kernel::kLeaps] : 0;
  if (tuned == 0) return 0;
  return is_single_ ? kernel::leaps_at(iteration, static_cast<float>(tuned))
                    : kernel::leaps_at(iteration, tuned);
}

void LaunchBudget::cut_stage(std::span<const plan::WorkStep> steps, kernel::Word iteration,
                             std::vector<LaunchPiece>& pieces) const {
  bool is_open = false;
  for (const plan::WorkStep& step : steps) {
    if (is_open && pieces.back().cost + step.cost <= budget_) {
      pieces.back().part.moves.count += step.moves.count;
      pieces.back().cost += step.cost;
      continue;
    }
    // A flight has a stage to itself.
    const int leaps = leaps_of(step, iteration);
    const auto each = static_cast<int>(std::clamp(budget_ / (1 + step.leap_cost), 1.0, 1e6));
    for (int first = 0; first == 0 || first < leaps; first += each) {
      const bool is_last = first + each >= leaps;
      pieces.push_back(
          {{step.moves, first, is_last ? 0 : first + each},
           (is_last ? step.cost : 0) + std::min(each, leaps - first) * step.leap_cost});
    }
    is_open = true;
  }
}

std::vector<LaunchPiece> LaunchBudget::cut(const kernel::Slice& slice) const {
  const LaunchPiece whole{{}, as_double(slice.iterations) * mean_cost_};
  if (slice.iterations != 1 || plan_.is_unrolled || worst_cost_ <= budget_) return {whole};
  const auto iteration = static_cast<kernel::Word>(slice.first_iteration);
  std::vector<LaunchPiece> pieces;
  for (auto first = plan_.steps.begin(), end = first; first != plan_.steps.end(); first = end) {
    while (end != plan_.steps.end() && end->stage == first->stage) ++end;
    for (int left = kernel::repeats_at(iteration, static_cast<int>(tuning_[first->stage]));
         left > 0; --left)
      cut_stage({first, end}, iteration, pieces);
  }
  double cost = 0;
  for (const LaunchPiece& piece : pieces) cost += piece.cost;
  if (cost <= budget_) return {{{}, cost}};
  return pieces;
}

// A short launch is mostly overhead, and so is no reason to shrink the budget. Nor may it promise
// much.
void LaunchBudget::observe(double cost, double seconds) {
  if (cost <= 0) return;
  const double fitting = cost * std::min(8.0, kLaunchSeconds / std::max(seconds, 1e-9));
  budget_ = seconds < kLaunchSeconds ? std::max(budget_, fitting) : std::max(1.0, fitting);
}

double least_launch_seconds(const plan::Plan& plan, double rounds) {
  double most = 0;
  for (const plan::WorkStep& step : plan.steps) most = std::max(most, step.cost + step.leap_cost);
  return most * rounds * kFastestSeconds;
}

}  // namespace manywalk::backends
