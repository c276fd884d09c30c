// Learns the shape and the mass of a mode, by a short warm-up of a few chains that start in it.
#pragma once

#include <optional>

#include "host/sampler/modes/mode.hpp"

namespace manywalk::sampler {

struct Visit {
  std::optional<FoundMode> mode;  // nothing if the chains left for a known one, or fell into a pole
  double work = 0;                // in the plan's units of cost
};

/// Windows double until the chains agree, up to `longest_window` iterations.
[[nodiscard]] Visit visit(Landscape& landscape, const Sighting& start,
                          const std::vector<FoundMode>& known, std::int64_t longest_window);

/// Finds the means and variances of monitors other than those that the mode was found with.
void measure_monitors(const Problem& problem, const backends::Kernel& kernel, std::uint64_t seed,
                      FoundMode& mode);

}  // namespace manywalk::sampler
