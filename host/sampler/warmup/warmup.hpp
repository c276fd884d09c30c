// Warm-up. First each chain adapts its own steps, since among thousands some start far out; then
// the steps are pooled and corrected; then they are frozen, and the chains are independent.
#pragma once

#include "host/sampler/modes/search.hpp"
#include "host/sampler/starts/starts.hpp"
#include "host/sampler/warmup/tuner.hpp"

namespace manywalk::sampler {

struct WarmupOutcome {
  std::int64_t iterations = 0;
  std::int64_t last_window = 0;
  std::int64_t longest_window = 0;  // the one in which the chains agreed
  bool agreed = false;              // the chains did, by the end
  bool is_drifting = false;         // in the last window
  std::int64_t rescued = 0;         // chains
  std::int64_t on_trial = 0;
  ModeSurvey survey;
  WarmupTrace trace;  // if a report is wanted
};

/// Places the chains at their starts and warms them up, leaving them with the tuner's final
/// setting.
[[nodiscard]] WarmupOutcome warm_up(const Problem& problem, const backends::Kernel& kernel,
                                    const Starts& starts, std::uint64_t seed, Tuner& tuner,
                                    Ensemble& ensemble, Control& control,
                                    const WarmupSettings& settings);

}  // namespace manywalk::sampler
