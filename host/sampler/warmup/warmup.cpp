#include "host/sampler/warmup/warmup.hpp"

#include <algorithm>
#include <array>
#include "host/sampler/forecast.hpp"
#include "host/sampler/modes/climbing.hpp"
#include "host/sampler/starts/placement.hpp"

namespace manywalk::sampler {
namespace {

constexpr std::int64_t kFirstWindow = 32;
constexpr std::int64_t kLongestWindow = 1 << 16;
constexpr std::int64_t kRescueWindow = 512;
constexpr std::int64_t kFewestTries = 1024;  // over all chains, in a window that is to tune a step
constexpr std::int64_t kSearchWindow = 256;  // if the chains have not agreed by then
constexpr std::int64_t kShortestSearchedWarmup = 64;
constexpr int kMostSearches = 4;
constexpr std::int64_t kSweepsBeforeClimbing = 8;
constexpr std::int64_t kSlowWalks = 128;  // a window that they need to agree
constexpr std::int64_t kFirstFlights = 8;
constexpr std::int64_t kLongFlights = 64;  // shorter windows come in pairs
constexpr int kFlightsBeforeSearch = 4;
constexpr double kMostLeaps = 512;
constexpr double kFlightAgreement = 1.3;
constexpr double kAgreement = 1.1;
// Snapshots cut a window into many launches. Beyond this many chains a few scouts take them, and
// the rest then follow the same settings.
constexpr std::int64_t kMostWithoutScouts = 1 << 14;

struct Leg {
  Setting setting;
  std::int64_t iterations;
  bool adapts;
  std::vector<Rescue> rescues;  // afterwards
};

std::int64_t move_chains(const Problem& problem, const Rescue& rescue, Ensemble& ensemble,
                         WarmupOutcome& outcome) {
  const std::int64_t moved = rescue.apply_to(problem, ensemble);
  (rescue.reason == RescueReason::trial ? outcome.on_trial : outcome.rescued) += moved;
  return moved;
}

bool can_start_from_peak(const Problem& problem) {
  return problem.plan.is_dear() && !problem.plan.must_fly &&
         problem.plan.move_of_kind(kernel::kIndependent) != nullptr &&
         problem.plan.block == problem.coordinates() &&
         problem.coordinates() <= static_cast<int>(plan::kSmallModel);
}

class Scouting {
 public:
  /// Without a landscape there is no search for modes, and without a pilot no flight.
  Scouting(const Problem& problem, Tuner& tuner, Ensemble& ensemble, Control& control,
           Landscape* landscape, Pilot* pilot)
      : problem_(problem),
        tuner_(tuner),
        ensemble_(ensemble),
        control_(control),
        landscape_(landscape),
        pilot_(pilot) {}

  void run_until_agreed() {
    const std::int64_t first = problem_.plan.is_dear()
                                   ? kFirstWindow
                                   : std::max(kFirstWindow, kFewestTries / ensemble_.size());
    std::int64_t length = first;
    start_from_peak();
    while (true) {
      const Stopwatch watch;
      adapt(length);
      const double seconds = watch.seconds();
      outcome.agreed =
          age_ > 1 &&
          report_.disagreement(problem_) < (tuner_.flies() ? kFlightAgreement : kAgreement) &&
          (!tuner_.flies() || flights_ > 3);
      const bool is_due = outcome.agreed ? searches_ == 0 || outcome.survey.is_provisional
                                         : (length >= next_search_ && age_ > 1) ||
                                               (searches_ == 0 && flights_ == kFlightsBeforeSearch);
      if (is_due && search()) {
        length = first;
        continue;
      }
      if (control_.should_stop()) break;
      if (should_take_off()) {
        length = kFirstFlights;
        refit(length);
        continue;
      }
      if (outcome.agreed || length >= kLongestWindow) break;
      look_ahead(seconds);
      if (problem_.axes.empty() && length >= kRescueWindow && !tuner_.has_modes())
        carry_out(plan_rescue(problem_, report_, ensemble_));
      if (!tuner_.flies() || flights_ % 2 == 0 || length >= kLongFlights) length *= 2;
      if (tuner_.has_work()) refit(length);
    }
    outcome.longest_window = length = std::max<std::int64_t>(report_.iterations, 8);
    control_.allow(0.6, true);
    if (tuner_.flies()) {
      freeze({0, 0, std::max<std::int64_t>(length / 8, 8)});
    } else if (tuner_.has_work()) {
      freeze({length / 8, length / 8, length / 4});
    } else {
      window(length, false);
    }
  }

  void run_for(std::int64_t total) {
    std::int64_t rest = total - total / 2;
    if (tuner_.has_work()) {
      for (std::int64_t left = total / 2, length = kFirstWindow; left > 0; length *= 2) {
        const std::int64_t taken = left < 3 * length ? left : length;
        adapt(taken);
        left -= taken;
        const bool is_due = searches_ == 0 && total >= kShortestSearchedWarmup &&
                            (left < 2 * taken || taken >= kSearchWindow);
        if (is_due && search()) {
          // The chains that were moved must adapt again.
          if (left == 0) rest -= left = rest / 2;
          length = kFirstWindow / 2;
        } else if (left > 0 || (should_take_off() && rest >= 4 * kFirstFlights)) {
          if (left == 0) rest -= left = rest / 2;
          if (should_take_off()) length = kFirstFlights / 2;
          refit(2 * length);
        }
      }
      freeze({rest / 4, rest / 4, rest - rest / 4 * 2});
    } else {
      window(total / 2, false);
      window(rest, false);
    }
    outcome.agreed = !legs.empty() && !outcome.is_drifting;
  }

  std::vector<Leg> legs;
  WarmupOutcome outcome;

 private:
  void window(std::int64_t length, bool adapts) {
    if (length == 0) return;
    tuner_.setting().apply_to(ensemble_);
    report_ = watch_window(problem_, ensemble_, length, adapts, adapts && pilot_ != nullptr);
    legs.push_back({tuner_.setting(), report_.iterations, adapts, {}});
    outcome.iterations += report_.iterations;
    outcome.last_window = report_.iterations;
    outcome.is_drifting = report_.is_drifting();
  }

  // The gain starts high enough to cross several orders of magnitude in the first window.
  void adapt(std::int64_t length) {
    tuner_.set_gain(std::max(0.15, 0.6 / std::pow(1.5, as_double(age_++))));
    window(length, tuner_.has_work());
  }

  /// After a window that took so long, and in which the chains did not agree.
  void look_ahead(double seconds) {
    const double excess = square(report_.disagreement(problem_)) - 1;
    if (excess < 0.85 * std::exchange(least_excess_, std::min(least_excess_, excess)))
      control_.ask_for(2 * seconds);
    // The next window is twice as long, and the draws take longer than that again.
    if (!forecast_.is_news(6 * seconds)) return;
    std::vector<Forecast::Laggard> nodes;
    nodes.reserve(problem_.coordinates());
    for (int i = 0; i < problem_.coordinates(); ++i)
      nodes.push_back(
          {problem_.name_of(i), square(split_rhat(report_.early[i], report_.late[i])) - 1});
    forecast_.announce(6 * seconds, true, std::move(nodes));
  }

  // Newton's method finds in a few dozen evaluations the fit that walks need thousands for.
  void start_from_peak() {
    if (landscape_ == nullptr || !can_start_from_peak(problem_)) return;
    adapt(kSweepsBeforeClimbing);
    const std::vector<Sighting> chains = sight_chains(problem_, ensemble_, report_.chains);
    const auto fit = fit_peak(
        problem_, [this](const std::vector<Point>& points) { return landscape_->heights(points); },
        std::ranges::max(chains, {}, &Sighting::height));
    fit ? tuner_.adopt_peak(*fit) : tuner_.refit(report_);
    age_ = 0;
  }

  [[nodiscard]] bool should_take_off() const {
    if (pilot_ == nullptr || tuner_.flies() || tuner_.has_modes()) return false;
    if (problem_.plan.must_fly ||
        problem_.plan.block < static_cast<int>(problem_.plan.flight.positions.size()))
      return true;
    // Proposals of the whole block, if they fit, beat a flight.
    return report_.iterations >= kSlowWalks && !tuner_.follows_fit() &&
           (!outcome.agreed || report_.iterations > kSlowWalks);
  }

  void refit(std::int64_t next_length) {
    const bool takes_off = should_take_off();
    tuner_.refit(report_);
    if (!takes_off && !tuner_.flies()) return;
    std::optional<double> step;
    if (takes_off) {
      flights_ = age_ = 0;
      outcome.agreed = false;
    } else {
      std::vector<double> steps = ensemble_.slots(
          problem_.plan.move_of_kind(kernel::kFlight)->move.step, 1, report_.chains);
      std::ranges::nth_element(steps, steps.begin() + report_.chains / 2);
      step = steps[report_.chains / 2];
    }
    ++flights_;
    if (next_length > 4 * kLongFlights) tuner_.share_with_walks(1);
    tuner_.fit_flight(*pilot_, report_, step, std::min(kMostLeaps, 2 * as_double(next_length)));
  }

  void freeze(const std::array<std::int64_t, 3>& lengths) {
    if (!legs.empty()) {
      tuner_.pool(report_, ensemble_.slots(problem_.first_step_slot(), problem_.step_count(),
                                           report_.chains));
    }
    for (const std::int64_t& length : lengths) {
      window(length, false);
      if (length > 0) tuner_.correct(report_, &length == &lengths.back());
    }
  }

  /// Says whether any chain moved.
  bool carry_out(std::optional<Rescue> rescue) {
    const bool has_moved = rescue && move_chains(problem_, *rescue, ensemble_, outcome) > 0;
    if (rescue) legs.back().rescues.push_back(std::move(*rescue));
    return has_moved;
  }

  /// Says whether that changed the chains or their moves.
  bool search() {
    if (landscape_ == nullptr || searches_ == kMostSearches || control_.should_stop()) return false;
    ++searches_;
    if (can_start_from_peak(problem_) && !is_worth_searching(problem_)) return false;
    next_search_ = 4 * std::max(report_.iterations, next_search_);
    const Progress progress = std::exchange(control_.progress, {"searching for modes", 0, 0, 0});
    ModeSurvey survey =
        search_for_modes(*landscape_, sight_chains(problem_, ensemble_, report_.chains),
                         report_.iterations, outcome.agreed);
    control_.progress = progress;
    // What an earlier search has weighed stands, unless this one did better.
    if (tuner_.has_modes() && survey.modes.empty()) return false;
    const bool has_moved = carry_out(std::exchange(survey.rescue, std::nullopt));
    outcome.survey = std::move(survey);
    const std::vector<FoundMode>& modes = outcome.survey.modes;
    if (!has_moved && modes.empty()) return false;
    modes.empty() ? tuner_.start_afresh()
                  : tuner_.adopt_modes(jump_table(modes), modes[0].fit.table());
    age_ = 0;
    outcome.agreed = false;
    return true;
  }

  const Problem& problem_;
  Tuner& tuner_;
  Ensemble& ensemble_;
  Control& control_;
  Landscape* landscape_;
  Pilot* pilot_;
  Forecast forecast_{control_};
  double least_excess_ = kInfinity;  // of the squared R-hat over 1, in any window
  WindowReport report_;
  int age_ = 0;      // adapting windows since the chains were last placed
  int flights_ = 0;  // fits of the flight since it began
  int searches_ = 0;
  std::int64_t next_search_ = kSearchWindow;
};

}  // namespace

WarmupOutcome warm_up(const Problem& problem, const backends::Kernel& kernel, const Starts& starts,
                      std::uint64_t seed, Tuner& tuner, Ensemble& ensemble, Control& control,
                      const WarmupSettings& settings) {
  control.allow(settings.iterations ? 1 : 0.45, !settings.iterations);
  control.progress = {"warm-up", 0, settings.iterations.value_or(0), 0};
  const Starts usable = place_chains(problem, starts, ensemble, settings.precision);
  std::optional<Ensemble> scouts;
  if (ensemble.size() > kMostWithoutScouts) {
    scouts.emplace(problem, kernel,
                   backends::Population{watched_chains(problem, ensemble.size()), seed, 0},
                   control);
    (void)place_chains(problem, usable, *scouts, settings.precision);
  }
  std::optional<Landscape> landscape;
  if (settings.seeks_modes && (can_start_from_peak(problem) || is_worth_searching(problem)))
    landscape.emplace(problem, kernel, settings.precision, seed, control);
  std::optional<Pilot> pilot;
  if (!problem.plan.flight.positions.empty())
    pilot.emplace(problem, kernel, ensemble.size(), mix_hash(seed, 11), control);
  Scouting scouting(problem, tuner, scouts ? *scouts : ensemble, control,
                    landscape ? &*landscape : nullptr, pilot ? &*pilot : nullptr);
  Tracer tracer(ensemble.size());
  if (settings.keeps_trace) (scouts ? *scouts : ensemble).trace_with(&tracer);
  if (settings.iterations) {
    scouting.run_for(*settings.iterations);
  } else if (problem.coordinates() > 0) {
    scouting.run_until_agreed();
  }
  ensemble.trace_with(nullptr);
  WarmupOutcome outcome = scouting.outcome;
  if (settings.keeps_trace) outcome.trace = tracer.trace(problem);
  outcome.agreed = outcome.agreed || problem.coordinates() == 0;
  if (scouts) {
    control.progress = {"warm-up", 0, outcome.iterations, 0};
    outcome.iterations = outcome.rescued = outcome.on_trial = 0;
    for (const Leg& leg : scouting.legs) {
      leg.setting.apply_to(ensemble);
      outcome.iterations += ensemble.iterate(leg.iterations, leg.adapts);
      for (const Rescue& rescue : leg.rescues) move_chains(problem, rescue, ensemble, outcome);
    }
  }
  tuner.setting().apply_to(ensemble);
  return outcome;
}

}  // namespace manywalk::sampler
