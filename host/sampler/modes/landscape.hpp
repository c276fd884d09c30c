// The posterior as the search for modes sees it: heights at many points at once, from the kernel.
#pragma once

#include <functional>

#include "host/sampler/warmup/sighting.hpp"

namespace manywalk::sampler {

/// The log density at each point; minus infinity where it is not finite.
using Heights = std::function<std::vector<double>(const std::vector<Point>&)>;

class Landscape {
 public:
  Landscape(const Problem& sampled, const backends::Kernel& kernel, Precision precision,
            std::uint64_t seed, Control& clock);

  /// More chains, with random numbers of their own.
  [[nodiscard]] Ensemble make_ensemble(std::int64_t chains);
  [[nodiscard]] std::uint64_t next_seed() { return seed_ = mix_hash(seed_, 7); }

  [[nodiscard]] std::vector<double> heights(const std::vector<Point>& points);

  /// For each of the others, whether the log density between it and `from` could be concave. A
  /// valley fails that, and so does the foot of a narrow peak that stands on a wide one.
  [[nodiscard]] std::vector<bool> share_a_hill(const Sighting& from,
                                               const std::vector<Sighting>& others);

  /// Whether it is too narrow for the numbers to resolve, as at a pole of the density.
  [[nodiscard]] bool is_unresolved(const Sighting& sighting) const;

  const Problem& problem;
  Control& control;
  const double density_cost;  // of one height, in the plan's units

 private:
  const backends::Kernel& kernel_;
  Precision precision_;
  std::uint64_t seed_;
  Ensemble probes_;
};

}  // namespace manywalk::sampler
