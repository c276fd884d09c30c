// A run's clock, its caller's wish to stop, and its reports of progress.
#pragma once

#include <algorithm>
#include "host/sampler/settings.hpp"
#include "host/support/machine.hpp"
#include "host/support/numbers.hpp"

namespace manywalk::sampler {

/// The cap on a run whose length manywalk chooses, unless --max-seconds gives another. It grows, up
/// to the second, while the run makes progress.
inline constexpr double kDefaultMostSeconds = 120;
inline constexpr double kLongestPatience = 3600;

class Control {
 public:
  explicit Control(Limits limits = {}) : limits_(std::move(limits)) {}

  [[nodiscard]] const Limits& limits() const { return limits_; }
  [[nodiscard]] double most_seconds() const { return limits_.max_seconds.value_or(patience_); }
  [[nodiscard]] double seconds() const { return watch_.seconds(); }

  /// The present phase ends at this share of the time allowed. Only --max-seconds cuts short a
  /// phase whose length was given.
  void allow(double share, bool is_automatic) {
    deadline_ = is_automatic || limits_.max_seconds
                    ? share * (most_seconds() - limits_.seconds_spent)
                    : kInfinity;
    reserved_ = 0;
    share_ = share;
  }

  /// Ends the phase earlier, to leave time for work that must follow it, but by a third at most.
  void reserve(double seconds) { reserved_ = std::min(seconds, deadline_ / 3); }

  /// Lets the present phase go on for this much longer, if no limit was given and the cap allows
  /// it.
  void ask_for(double more_seconds) {
    const double shortfall = 1.5 * more_seconds - seconds_left();
    if (limits_.max_seconds || shortfall <= 0 || patience_ + shortfall / share_ > kLongestPatience)
      return;
    patience_ += shortfall / share_;
    deadline_ += shortfall;
  }

  [[nodiscard]] double seconds_left() const { return deadline_ - reserved_ - seconds(); }
  [[nodiscard]] bool is_interrupted() const { return limits_.stop != nullptr && *limits_.stop; }

  /// A run asks this only between launches, so that is also when it is saved.
  [[nodiscard]] bool should_stop() const {
    const bool stops = is_interrupted() || seconds_left() <= 0;
    if (between_launches) between_launches(stops);
    return stops;
  }

  /// Whether work of so many seconds would try the user's patience, or pass the limit by far.
  [[nodiscard]] bool cannot_afford(double work) const {
    return work > 0.5 + (is_interrupted() ? 0 : std::max(0.0, 1.05 * deadline_ - seconds()));
  }

  void advance(std::int64_t iterations) {
    progress.done += iterations;
    if (limits_.on_progress) limits_.on_progress(progress);
  }

  /// Tells the caller something once.
  void announce(std::string notice) {
    Progress report = progress;
    report.notice = std::move(notice);
    if (limits_.on_progress) limits_.on_progress(report);
  }

  Progress progress;
  std::function<void(bool is_stopping)> between_launches;

 private:
  Limits limits_;
  double deadline_ = kInfinity;
  double share_ = 1;
  double reserved_ = 0;
  double patience_ = kDefaultMostSeconds;
  Stopwatch watch_;
};

}  // namespace manywalk::sampler
