// Finds chains that are stranded far below the others, in a mode of negligible mass.
#pragma once

#include <optional>
#include <string>

#include "host/sampler/warmup/window.hpp"

namespace manywalk::sampler {

/// Moves every chain whose log density is under `floor` to the state of a chain that is not.
struct Rescue {
  double floor;
  std::vector<std::vector<double>> refuges;

  /// Returns how many it moved.
  std::int64_t apply_to(Ensemble& ensemble, int coordinates) const;
};

/// A rescue, if some watched chains spent the whole window in modes whose density, and whose
/// density times volume, are both negligible beside the best chain's.
[[nodiscard]] std::optional<Rescue> plan_rescue(const Problem& problem, const WindowReport& report,
                                                Ensemble& ensemble);

/// A warning, if some chains' log densities lie implausibly far below the rest.
[[nodiscard]] std::optional<std::string> report_strays(Ensemble& ensemble);

}  // namespace manywalk::sampler
