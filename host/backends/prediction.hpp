// Predicts how long a run takes on the CPU and on the GPUs, and chooses. It looks at the problem
// and the hardware alone, never at the clock or the cache, so a seed gives the same output every
// time.
#pragma once

#include "host/backends/hardware.hpp"
#include "host/plan/plan.hpp"

namespace manywalk::backends {

/// What is asked of a plan.
struct Demand {
  double ess = 0;
  std::optional<std::int64_t> chains;
  std::optional<std::int64_t> warmup;
  std::optional<std::int64_t> iterations;  // after warm-up
  std::optional<int> team;
  double runs = 1;  // side by side: the groups of --by
};

struct Prediction {
  Backend backend = Backend::cpu;  // never automatic
  double cpu_seconds = 0;
  int team = 1;  // on a GPU
  std::optional<double> gpu_seconds;
  std::string no_gpu;  // why not, if one was looked for
  std::vector<std::string> warnings;

  [[nodiscard]] std::vector<std::string> describe() const;
};

/// Waking a driver takes longer than many runs, so it looks for a GPU only if one could win, or if
/// it `must_look`.
[[nodiscard]] Prediction predict(const plan::Plan& plan, const Demand& demand,
                                 const Hardware& hardware, bool must_look = false);

/// The chains for an ESS on GPUs that can hold `resident` at once.
[[nodiscard]] std::int64_t gpu_chains_for(double ess, int team, std::int64_t resident);

}  // namespace manywalk::backends
