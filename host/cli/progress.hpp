// Shows progress on stderr: a bar on a terminal, and occasional plain lines in a log.
#pragma once

#include <string>

#include "host/support/machine.hpp"
#include "manywalk/options.hpp"

namespace manywalk::cli {

class ProgressDisplay {
 public:
  ProgressDisplay();
  ProgressDisplay(const ProgressDisplay&) = delete;
  ProgressDisplay& operator=(const ProgressDisplay&) = delete;
  ~ProgressDisplay() { clear(); }

  void show(const Progress& progress);

  /// Wipes the bar, so that results start on a clean line.
  void clear();

 private:
  [[nodiscard]] std::string describe(const Progress& progress) const;

  bool is_terminal_;
  bool has_colour_;
  bool is_drawn_ = false;
  Stopwatch watch_;
  double next_time_;
  Progress phase_start_;
  double phase_time_ = 0;
};

}  // namespace manywalk::cli
