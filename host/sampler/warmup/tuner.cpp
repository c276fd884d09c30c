#include "host/sampler/warmup/tuner.hpp"

#include <algorithm>
#include <numbers>

#include "host/diagnostics/exact.hpp"
#include "host/sampler/warmup/covariance.hpp"
#include "host/sampler/warmup/pacing.hpp"

namespace manywalk::sampler {
namespace {

using kernel::Move;
using plan::PlannedMove;

constexpr double kLeastWholeStep = 0.3;
constexpr double kFlightAcceptance = 0.75;
constexpr double kLeastLead = 0.15;
constexpr double kFlightGain = 2;  // over a walk's, since flights are fewer
// A quarter of a turn forgets the start, and the largest sd is estimated low.
constexpr double kTimePerSpread = 1.8;
constexpr double kAmpleRenewal = 0.4;
constexpr double kMostTimeStretch = 2.5;

/// Roberts, Gelman and Gilks's scale for a walk along the target's own covariance.
double scale_for(const Move& move, bool uniform_steps) {
  return 2.38 / std::sqrt(move.count) * (uniform_steps ? std::numbers::sqrt3 : 1);
}

/// The step at which a walk on a normal target has this acceptance, up to a constant.
double step_at(double acceptance, const Move& move) {
  if (move.kind == kernel::kFlight) return std::sqrt(-diagnostics::normal_quantile(acceptance / 2));
  return move.count == 1 ? 1 / std::tan(std::numbers::pi / 2 * acceptance)
                         : -diagnostics::normal_quantile(acceptance / 2);
}

}  // namespace

void Setting::apply_to(Ensemble& ensemble) const {
  ensemble.set_tuning(tuning);
  const auto is_set = [](double step) { return !std::isnan(step); };
  for (auto first = steps.begin();
       (first = std::find_if(first, steps.end(), is_set)) != steps.end();) {
    const auto end = std::find_if_not(first, steps.end(), is_set);
    ensemble.set_steps(static_cast<int>(first - steps.begin()), static_cast<int>(end - first),
                       [first](int row, std::int64_t /*chain*/) { return first[row]; });
    first = end;
  }
}

Tuner::Tuner(const Problem& problem, std::optional<double> target_acceptance, bool fixes_steps)
    : problem_(problem),
      target_acceptance_(target_acceptance),
      fixes_steps_(fixes_steps),
      flight_(problem.plan.move_of_kind(kernel::kFlight)),
      setting_{std::vector<double>(problem.plan.tuning_size),
               std::vector<double>(problem.step_count(), 1.0)} {
  for (int i = 0; i < problem.coordinates(); ++i) {
    const plan::Coordinate& coordinate = problem.plan.target.coordinates[i];
    const graph::Range& support = coordinate.support;
    const Move& move = problem.plan.moves[problem.move_of[i]].move;
    if (move.kind == kernel::kEnumerate) {
      setting_.tuning[move.tuning + kernel::kLowest] = support.low;
      setting_.tuning[move.tuning + kernel::kValues] = support.values();
    } else if (fixes_steps && problem.axis_of[i] != kNoIndex) {
      setting_.steps[problem.step_of(i)] = problem.axes[problem.axis_of[i]].values[0];
    } else if (problem.step_of(i) != kNoIndex && coordinate.transform == plan::Transform::none) {
      setting_.steps[problem.step_of(i)] = std::min(1.0, (support.high - support.low) / 4);
    }
  }
  for (const PlannedMove& planned : problem.plan.moves) {
    const Move& move = planned.move;
    if (move.kind != kernel::kBlockWalk && move.kind != kernel::kIndependent) continue;
    for (int i = 1; i <= move.count; ++i) {
      setting_.tuning[move.tuning + kernel::kCentre + move.count + i * (i + 1) / 2 - 1] = 1;
    }
  }
  choose_repeats(nullptr);
}

bool Tuner::is_fixed(const Move& move) const {
  return fixes_steps_ && problem_.axis_of[move.first] != kNoIndex;
}

bool Tuner::has_work() const {
  return std::ranges::any_of(problem_.plan.moves, [this](const PlannedMove& planned) {
    return planned.step_slots() > 0 && !is_fixed(planned.move);
  });
}

double Tuner::target_of(const Move& move) const {
  if (move.kind == kernel::kFlight)
    return problem_.plan.must_fly ? target_acceptance_.value_or(kFlightAcceptance)
                                  : kFlightAcceptance;
  if (problem_.plan.must_fly) return 0.234 + 0.206 / move.count;
  return target_acceptance_.value_or(0.234 + 0.206 / move.count);
}

std::span<double> Tuner::steps_of(const PlannedMove& planned) {
  return std::span(setting_.steps)
      .subspan(planned.move.step - problem_.first_step_slot(), planned.step_slots());
}

// The factors balance when the share of acceptances is the target.
void Tuner::set_gain(double gain) {
  for (const PlannedMove& planned : problem_.plan.moves) {
    if (planned.step_slots() == 0) continue;
    const double rate = is_fixed(planned.move) ? 0 : gain;
    const double target = target_of(planned.move);
    if (planned.move.kind == kernel::kFlight) {
      setting_.tuning[planned.move.tuning + kernel::kGrow] = kFlightGain * rate;
      setting_.tuning[planned.move.tuning + kernel::kShrink] = -kFlightGain * rate * target;
      continue;
    }
    setting_.tuning[planned.move.tuning + kernel::kGrow] = std::exp(rate * (1 - target));
    setting_.tuning[planned.move.tuning + kernel::kShrink] = std::exp(-rate * target);
  }
}

void Tuner::start_afresh() {
  std::ranges::fill(setting_.steps, kNaN);
  setting_.tuning.resize(problem_.plan.tuning_size);
  const Move& last = problem_.plan.moves.back().move;
  if (last.kind == kernel::kIndependent) setting_.tuning[last.tuning + kernel::kJumpTable] = 0;
  has_fit_ = false;
  flight_time_ = 0;
  lead_.reset();
  choose_repeats(nullptr);
}

void Tuner::adopt_modes(const std::vector<double>& table, const std::vector<double>& main_fit) {
  start_afresh();
  set_fit(main_fit, true, true);
  setting_.tuning[problem_.plan.moves.back().move.tuning + kernel::kJumpTable] =
      problem_.plan.tuning_size;
  setting_.tuning.insert(setting_.tuning.end(), table.begin(), table.end());
  choose_repeats(nullptr);
}

void Tuner::fit_flight(Pilot& pilot, const WindowReport& report, std::optional<double> step,
                       double most_leaps) {
  const std::optional<double> longest = pilot.fit(report, setting_.tuning);
  if (!longest) return;
  // The metric misses ridges that are curved or spread thinly, which show as slow coordinates.
  const double renewal =
      report.least_renewal(flight_->move.count, sampled_chains(problem_, report.chains));
  if (step && renewal > 0)
    stretch_ = std::clamp(stretch_ * std::clamp(std::sqrt(kAmpleRenewal / renewal), 0.7, 1.4), 1.0,
                          kMostTimeStretch);
  steps_of(*flight_)[0] = step.value_or(0.7 / std::pow(flight_->move.count, 0.25));
  flight_time_ = kTimePerSpread * *longest * stretch_;
  lead_.reset();
  most_leaps_ = most_leaps;
  choose_repeats(nullptr);
}

void Tuner::choose_leaps() {
  const double step = steps_of(*flight_)[0];
  if (!std::isnan(step))
    setting_.tuning[flight_->move.tuning + kernel::kLeaps] =
        std::clamp(flight_time_ / step, 1.0, most_leaps_);
}

double Tuner::cost_of(const PlannedMove& planned) const {
  if (&planned != flight_) return planned.cost;
  return planned.cost + setting_.tuning[planned.move.tuning + kernel::kLeaps] *
                            problem_.plan.flight_stages.leap_cost;
}

void Tuner::adopt_fit(const WindowReport& report, bool for_walks, bool resets_step) {
  // A short window knows less than the fit that it was drawn from.
  if (has_modes() ||
      (lead_ && report.iterations * report.chains < 100 * std::int64_t{problem_.coordinates()}))
    return;
  const int size = problem_.plan.block;
  if (flight_ != nullptr && flight_->move.count > size) return;
  const auto fit = fit_block(report, size);
  if (!fit) return;
  set_fit(*fit, for_walks, resets_step);
  const Move& last = problem_.plan.moves.back().move;
  if (last.kind != kernel::kIndependent || for_walks || size < problem_.coordinates()) return;
  const Tails tails = fit_tails(report, *fit, size);
  const auto tuning =
      std::span(setting_.tuning).subspan(last.tuning, kernel::kCentre + fit->size());
  tuning[kernel::kExtraEights] = tails.extra_eights;
  for (double& entry : tuning.subspan(kernel::kCentre + size)) entry *= tails.scale;
}

void Tuner::set_fit(const std::vector<double>& fit, bool for_walks, bool resets_step) {
  for (const PlannedMove& planned : problem_.plan.moves) {
    const Move& move = planned.move;
    if (move.kind != kernel::kIndependent && !(for_walks && move.kind == kernel::kBlockWalk))
      continue;
    std::ranges::copy(fit, setting_.tuning.begin() + move.tuning + kernel::kCentre);
    if (resets_step || !has_fit_)
      std::ranges::fill(steps_of(planned), scale_for(move, problem_.plan.uniform_steps));
  }
  has_fit_ = has_fit_ || for_walks;
}

void Tuner::adopt_peak(const std::vector<double>& fit) {
  std::ranges::fill(setting_.steps, kNaN);
  set_fit(fit, true, true);
  lead_ = 0.5;
  choose_repeats(nullptr);
}

void Tuner::refit(const WindowReport& report) {
  std::ranges::fill(setting_.steps, kNaN);
  if (problem_.plan.is_dear() && problem_.plan.block == problem_.coordinates() && has_fit_) {
    const int last = static_cast<int>(problem_.plan.moves.size()) - 1;
    const bool leads = problem_.plan.moves[last].move.kind == kernel::kIndependent && !flies() &&
                       acceptance(report, last) > kLeastLead;
    lead_ = leads ? std::optional(acceptance(report, last)) : std::nullopt;
  }
  adopt_fit(report, true, true);
  for (const PlannedMove& planned : problem_.plan.moves) {
    const Move& move = planned.move;
    if (move.kind != kernel::kJointWalk || is_fixed(move)) continue;
    for (int i = 0; i < move.count; ++i) {
      const double spread = std::sqrt(report.late[move.first + i].variance());
      if (spread > 0) steps_of(planned)[i] = spread * scale_for(move, problem_.plan.uniform_steps);
    }
  }
  choose_repeats(nullptr);
}

void Tuner::pool(const WindowReport& report, const std::vector<double>& steps) {
  for (std::size_t step = 0; step < setting_.steps.size(); ++step) {
    const auto first = steps.begin() + static_cast<std::int64_t>(step) * report.chains;
    std::vector<double> row(first, first + report.chains);
    std::ranges::nth_element(row, row.begin() + report.chains / 2);
    setting_.steps[step] = row[report.chains / 2];
  }
  for (const PlannedMove& planned : problem_.plan.moves) {
    const Move& move = planned.move;
    for (int i = 0; i < planned.step_slots(); ++i) {
      double& step = steps_of(planned)[i];
      // As given, and not as single precision has rounded it.
      if (is_fixed(move)) step = problem_.axes[problem_.axis_of[move.first + i]].values[0];
      if (!is_fixed(move) && move.kind == kernel::kIntegerWalk)
        step = std::max(step, kLeastWholeStep);
    }
  }
  adopt_fit(report, true, false);
  choose_repeats(nullptr);
}

double Tuner::acceptance(const WindowReport& report, int move) const {
  // A few imagined tries at the target rate steady the estimate of a short window.
  constexpr double kPriorTries = 8;
  const double made = as_double(report.chains) * tries(move, report.iterations);
  return (report.accepted[move] + kPriorTries * target_of(problem_.plan.moves[move].move)) /
         (made + kPriorTries);
}

void Tuner::correct(const WindowReport& report, bool is_last) {
  for (int i = 0; i < std::ssize(problem_.plan.moves); ++i) {
    const PlannedMove& planned = problem_.plan.moves[i];
    const Move& move = planned.move;
    if (is_fixed(move) || tries(i, report.iterations) == 0) continue;
    const double factor = step_at(target_of(move), move) / step_at(acceptance(report, i), move);
    for (double& step : steps_of(planned)) {
      step *= std::clamp(factor, 0.25, 4.0);
      if (move.kind == kernel::kIntegerWalk) step = std::max(step, kLeastWholeStep);
    }
  }
  // A walk keeps its covariance at the end, since its step was tuned to that.
  adopt_fit(report, !is_last, false);
  choose_repeats(is_last ? &report : nullptr);
}

void Tuner::choose_repeats(const WindowReport* last) {
  std::vector<MoveRecord> records;
  for (int i = 0; last != nullptr && i < std::ssize(problem_.plan.moves); ++i) {
    const std::span<double> steps = steps_of(problem_.plan.moves[i]);
    records.push_back({acceptance(*last, i), steps.empty() ? kNaN : steps[0]});
  }
  if (last == nullptr && lead_) records.assign(problem_.plan.moves.size(), {*lead_, kNaN});
  std::ranges::copy(choose_paces(problem_, has_fit_, records), setting_.tuning.begin());
  if (flies()) {
    choose_leaps();
    pace_around_flight(problem_, cost_of(*flight_), walks_share_,
                       std::span(setting_.tuning).first(problem_.plan.stages));
  }
  if (walks_only_) setting_.tuning[problem_.plan.stages - 1] = 0;
  if (has_modes()) {
    double& jumps = setting_.tuning[problem_.plan.stages - 1];
    jumps = std::max(jumps, 1.0);
  }
  foreseen_time_ =
      has_fit_ && !has_modes() && !flies() ? foresee_time(problem_, records) : std::nullopt;
}

double Tuner::tries(int move, std::int64_t iterations) const {
  return tries_at(setting_.tuning[problem_.plan.moves[move].stage], iterations);
}

double Tuner::iteration_cost() const {
  constexpr std::int64_t kMany = 1 << 10;
  double cost = 1;
  for (int i = 0; i < std::ssize(problem_.plan.moves); ++i)
    cost += cost_of(problem_.plan.moves[i]) * tries(i, kMany) / kMany;
  return cost;
}

double Tuner::step_of(int coordinate) const {
  const PlannedMove& planned = problem_.plan.moves[problem_.move_of[coordinate]];
  const Move& move = planned.move;
  if (planned.step_slots() == 0) return kNaN;
  const int own = problem_.step_of(coordinate);
  const double step =
      setting_.steps[own == kNoIndex ? move.step - problem_.first_step_slot() : own];
  if (move.kind != kernel::kBlockWalk) return step;
  const int row = move.tuning + kernel::kCentre + move.count + coordinate * (coordinate + 1) / 2;
  double variance = 0;
  for (int column = 0; column <= coordinate; ++column)
    variance += square(setting_.tuning[row + column]);
  return step * std::sqrt(variance);
}

}  // namespace manywalk::sampler
