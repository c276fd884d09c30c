// A run's clock, its caller's wish to stop, and its reports of progress.
#pragma once

#include "host/sampler/settings.hpp"
#include "host/support/machine.hpp"
#include "host/support/numbers.hpp"

namespace manywalk::sampler {

/// The cap on a run whose length manywalk chooses, unless --max-seconds gives another.
inline constexpr double kDefaultMostSeconds = 120;

class Control {
 public:
  explicit Control(Limits limits = {}) : limits_(std::move(limits)) {}

  [[nodiscard]] const Limits& limits() const { return limits_; }
  [[nodiscard]] double most_seconds() const {
    return limits_.max_seconds.value_or(kDefaultMostSeconds);
  }
  [[nodiscard]] double seconds() const { return watch_.seconds(); }

  /// The present phase ends at this share of the time allowed. Only --max-seconds cuts short a
  /// phase whose length was given.
  void allow(double share, bool is_automatic) {
    deadline_ = is_automatic || limits_.max_seconds ? share * most_seconds() : kInfinity;
  }

  [[nodiscard]] double seconds_left() const { return deadline_ - seconds(); }
  [[nodiscard]] bool is_interrupted() const { return limits_.stop != nullptr && *limits_.stop; }
  [[nodiscard]] bool should_stop() const { return is_interrupted() || seconds_left() <= 0; }

  void advance(std::int64_t iterations) {
    progress.done += iterations;
    if (limits_.on_progress) limits_.on_progress(progress);
  }

  Progress progress;

 private:
  Limits limits_;
  double deadline_ = kInfinity;
  Stopwatch watch_;
};

}  // namespace manywalk::sampler
