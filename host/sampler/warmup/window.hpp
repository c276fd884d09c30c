// Runs one window of warm-up, and watches the first chains through snapshots of their state.
#pragma once

#include "host/sampler/ensemble.hpp"

namespace manywalk::sampler {

struct WindowReport {
  std::int64_t iterations = 0;
  std::int64_t chains = 0;  // that were watched

  /// The two halves of the window: for each coordinate and, last, for the log density.
  std::vector<diagnostics::ChainMoments> early;
  std::vector<diagnostics::ChainMoments> late;
  std::vector<double> lowest_density;  // of each chain, in the late half
  std::vector<double> highest_density;

  std::vector<double> block_samples;        // late half: [snapshot][coordinate of the block][chain]
  std::vector<double> sample_densities;     // [snapshot][chain]
  std::vector<std::vector<double>> states;  // for a flight: [snapshot][coordinate][sampled chain]
  std::vector<double> accepted;             // for each move, over the watched chains

  /// The largest split R-hat. It is near 1 only if the window spans many autocorrelation times.
  [[nodiscard]] double disagreement(const Problem& problem) const;
  [[nodiscard]] bool is_drifting() const;

  /// One less the autocorrelation over an iteration, for the slowest of the first so many
  /// coordinates.
  [[nodiscard]] double least_renewal(int coordinates, std::int64_t sampled) const;
};

/// The chains whose whole state a flight is fitted to.
[[nodiscard]] std::int64_t sampled_chains(const Problem& problem, std::int64_t chains);

/// Tuning pools over this many chains, whatever the back end, so that it does not depend on one.
[[nodiscard]] std::int64_t watched_chains(const Problem& problem, std::int64_t chains);

[[nodiscard]] WindowReport watch_window(const Problem& problem, Ensemble& ensemble,
                                        std::int64_t iterations, bool adapts,
                                        bool keeps_states = false);

}  // namespace manywalk::sampler
