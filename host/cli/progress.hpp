// Shows progress on stderr: a bar on a terminal, and occasional plain lines in a log.
#pragma once

#include <string>

#include <condition_variable>
#include <mutex>
#include <thread>
#include "host/support/machine.hpp"
#include "manywalk/options.hpp"

namespace manywalk::cli {

/// Whether it is of a phase that cannot count its work.
[[nodiscard]] inline bool is_wait(const Progress& progress) {
  return progress.done == 0 && progress.total == 0;
}

class ProgressDisplay {
 public:
  /// `forces_bar` is for a client that passes stderr on to a console.
  explicit ProgressDisplay(bool forces_bar);
  ProgressDisplay(const ProgressDisplay&) = delete;
  ProgressDisplay& operator=(const ProgressDisplay&) = delete;
  ~ProgressDisplay();

  void show(const Progress& progress);

  /// Wipes the bar, so that results start on a clean line.
  void clear();

 private:
  [[nodiscard]] std::string describe(const Progress& progress) const;

  void draw(const Progress& progress);
  void wipe();
  void tick_during_waits();

  bool is_terminal_;
  bool has_colour_;
  bool is_drawn_ = false;
  Stopwatch watch_;
  double next_time_;
  Progress phase_start_;
  double phase_time_ = 0;
  bool is_waiting_ = false;
  bool is_closing_ = false;
  std::mutex mutex_;  // guards all of the above
  std::condition_variable closing_;
  std::thread ticker_;
};

}  // namespace manywalk::cli
