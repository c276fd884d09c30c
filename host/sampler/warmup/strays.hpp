// Finds chains that are stranded far below the others, in a mode of negligible mass.
#pragma once

#include <optional>
#include <string>

#include "host/sampler/warmup/sighting.hpp"
#include "host/sampler/warmup/window.hpp"

namespace manywalk::sampler {

enum class RescueReason : std::uint8_t {
  minor_modes,  // the chains were where the mass is negligible
  trial,        // a few try a place that could not be weighed, and R-hat will tell
};

struct Rescue {
  std::function<bool(std::int64_t chain, const Sighting&)> is_stranded;
  std::vector<Sighting> refuges;  // taken in turn
  RescueReason reason = RescueReason::minor_modes;

  /// Returns how many chains it moved.
  std::int64_t apply_to(const Problem& problem, Ensemble& ensemble) const;
};

/// A rescue, if some watched chains spent the whole window in modes whose density, and whose
/// density times volume, are both negligible beside the median chain's. That estimate of mass is
/// too rough to let a minority win.
[[nodiscard]] std::optional<Rescue> plan_rescue(const Problem& problem, const WindowReport& report,
                                                Ensemble& ensemble);

/// A warning, if some chains' log densities lie implausibly far below the rest.
[[nodiscard]] std::optional<std::string> report_strays(Ensemble& ensemble);

}  // namespace manywalk::sampler
