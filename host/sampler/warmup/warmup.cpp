#include "host/sampler/warmup/warmup.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "host/support/text.hpp"

namespace manywalk::sampler {
namespace {

constexpr std::int64_t kFirstWindow = 32;
constexpr std::int64_t kLongestWindow = 1 << 16;
constexpr std::int64_t kRescueWindow = 512;
constexpr std::int64_t kFewestTries = 1024;  // over all chains, in a window that is to tune a step
constexpr double kAgreement = 1.1;
// Snapshots cut a window into many launches. Beyond this many chains a few scouts take them, and
// the rest then follow the same settings.
constexpr std::int64_t kMostWithoutScouts = 1 << 14;

struct Leg {
  Setting setting;
  std::int64_t iterations;
  bool adapts;
  std::optional<Rescue> rescue;  // afterwards
};

class Scouting {
 public:
  Scouting(const Problem& problem, Tuner& tuner, Ensemble& ensemble, Control& control)
      : problem_(problem), tuner_(tuner), ensemble_(ensemble), control_(control) {}

  void run_until_agreed() {
    std::int64_t length = std::max(kFirstWindow, kFewestTries / ensemble_.size());
    while (true) {
      adapt(length);
      outcome.agreed = legs.size() > 1 && report_.disagreement(problem_) < kAgreement;
      if (outcome.agreed || length >= kLongestWindow || control_.should_stop()) break;
      if (problem_.axes.empty() && length >= kRescueWindow) rescue();
      if (tuner_.has_work()) tuner_.refit(report_);
      length *= 2;
    }
    length = std::max<std::int64_t>(report_.iterations, 8);
    control_.allow(0.6, true);
    if (tuner_.has_work()) {
      freeze({length / 8, length / 8, length / 4});
    } else {
      window(length, false);
    }
  }

  void run_for(std::int64_t total) {
    const std::int64_t rest = total - total / 2;
    if (tuner_.has_work()) {
      for (std::int64_t left = total / 2, length = kFirstWindow; left > 0; length *= 2) {
        const std::int64_t taken = left < 3 * length ? left : length;
        adapt(taken);
        if ((left -= taken) > 0) tuner_.refit(report_);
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
    report_ = watch_window(problem_, ensemble_, length, adapts);
    legs.push_back({tuner_.setting(), report_.iterations, adapts, std::nullopt});
    outcome.iterations += report_.iterations;
    outcome.last_window = report_.iterations;
    outcome.is_drifting = report_.is_drifting();
  }

  // The gain starts high enough to cross several orders of magnitude in the first window.
  void adapt(std::int64_t length) {
    tuner_.set_gain(std::max(0.15, 0.6 / std::pow(1.5, as_double(legs.size()))));
    window(length, tuner_.has_work());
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

  void rescue() {
    std::optional<Rescue>& planned = legs.back().rescue;
    planned = plan_rescue(problem_, report_, ensemble_);
    if (planned) outcome.rescued += planned->apply_to(ensemble_, problem_.coordinates());
  }

  const Problem& problem_;
  Tuner& tuner_;
  Ensemble& ensemble_;
  Control& control_;
  WindowReport report_;
};

void place(const Problem& problem, const Starts& starts, Ensemble& ensemble, Precision precision) {
  ensemble.place(
      [&starts](int coordinate, std::int64_t chain) { return starts.at(coordinate, chain); });
  const bool is_single = precision == Precision::single;
  for (const double density :
       ensemble.log_densities(std::min(ensemble.size(), std::ssize(starts.points)))) {
    if (std::isfinite(density)) continue;
    throw InputError(
        fmt::format("{}: the log density at a start overflows; give --init nearer the posterior{}",
                    printable(problem.model.graph.source->name()),
                    is_single ? ", or use --precision double" : ""));
  }
}

}  // namespace

WarmupOutcome warm_up(const Problem& problem, const backends::Kernel& kernel, const Starts& starts,
                      std::uint64_t seed, Tuner& tuner, Ensemble& ensemble, Control& control,
                      const WarmupSettings& settings) {
  control.allow(settings.iterations ? 1 : 0.45, !settings.iterations);
  control.progress = {"warm-up", 0, settings.iterations.value_or(0), 0};
  place(problem, starts, ensemble, settings.precision);
  std::optional<Ensemble> scouts;
  if (ensemble.size() > kMostWithoutScouts) {
    scouts.emplace(problem, kernel,
                   backends::Population{watched_chains(problem, ensemble.size()), seed, 0},
                   control);
    place(problem, starts, *scouts, settings.precision);
  }
  Scouting scouting(problem, tuner, scouts ? *scouts : ensemble, control);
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
    outcome.iterations = outcome.rescued = 0;
    for (const Leg& leg : scouting.legs) {
      leg.setting.apply_to(ensemble);
      outcome.iterations += ensemble.iterate(leg.iterations, leg.adapts);
      if (leg.rescue) outcome.rescued += leg.rescue->apply_to(ensemble, problem.coordinates());
    }
  }
  tuner.setting().apply_to(ensemble);
  return outcome;
}

}  // namespace manywalk::sampler
