// Fits a flight's table to the states of a warm-up window: first the centrings, and then the metric
// in the positions that those give. Chains of its own evaluate the kernel's expressions at the
// states.
#pragma once

#include "host/sampler/warmup/window.hpp"

namespace manywalk::sampler {

class Pilot {
 public:
  Pilot(const Problem& problem, const backends::Kernel& kernel, std::int64_t chains,
        std::uint64_t seed, Control& control);

  /// Writes the flight's part of the tuning table, but for its step's gain and its leaps. Returns
  /// the largest sd that the metric leaves, or nothing if there was no time.
  [[nodiscard]] std::optional<double> fit(const WindowReport& report, std::vector<double>& tuning);

 private:
  /// For each of the slots, its value at every state.
  [[nodiscard]] std::vector<double> probe(const WindowReport& report, std::vector<double> tuning,
                                          std::span<const int> slots);
  void fit_centrings(const WindowReport& report, std::vector<double>& tuning);

  const Problem& problem_;
  const plan::PlannedMove& flight_;
  Control& control_;
  Ensemble probes_;
  std::uint64_t seed_;
};

}  // namespace manywalk::sampler
