// Parses --step: `0.1` or `psi=0.1` and, in a sweep, `0.1,0.3`, `0.02:0.8:40` or `0.001:10:64:log`.
#pragma once

#include <string>
#include <vector>

#include "manywalk/results.hpp"

namespace manywalk::problem {

inline constexpr double kMostCells = 1'000'000;

/// One axis for each option. Without `allows_grid` each must have one value. Throws InputError.
[[nodiscard]] std::vector<SweepAxis> parse_steps(const std::vector<std::string>& texts,
                                                 bool allows_grid);

/// Rounded to `digits`, so that a grid holds 0.3 and not 0.30000000000000004.
[[nodiscard]] std::vector<double> spaced(double first, double last, std::size_t count,
                                         bool logarithmic, int digits);

[[nodiscard]] double rounded(double value, int digits);

}  // namespace manywalk::problem
