// The scalar distributions in plain doubles: the oracle for the generated code, which spells them
// out on its own. Invalid parameters give NaN.
#pragma once

#include <span>

#include "host/graph/library/distributions.hpp"

namespace manywalk::graph {

using Numbers = std::span<const double>;

[[nodiscard]] bool are_valid(Distribution distribution, Numbers parameters);
[[nodiscard]] Range support_at(Distribution distribution, Numbers parameters);

/// With all constants. Minus infinity outside the support.
[[nodiscard]] double log_density(Distribution distribution, double x, Numbers parameters);

/// P(X <= x) and P(X > x).
struct TailAreas {
  double lower;
  double upper;
};

[[nodiscard]] TailAreas tail_areas(Distribution distribution, double x, Numbers parameters);

/// The least x whose lower tail reaches `areas.lower`.
[[nodiscard]] double quantile(Distribution distribution, TailAreas areas, Numbers parameters);

/// P(low <= X <= high).
[[nodiscard]] double mass_between(Distribution distribution, double low, double high,
                                  Numbers parameters);

/// The quantile `p` of the distribution truncated to [low, high].
[[nodiscard]] double truncated_quantile(Distribution distribution, double p, double low,
                                        double high, Numbers parameters);

}  // namespace manywalk::graph
