// Figures that need only the sorted sample.
#pragma once

#include <span>
#include <utility>
#include <vector>

namespace manywalk::diagnostics {

using Sorted = std::span<const double>;

/// R's type 7.
[[nodiscard]] double quantile_of(Sorted sorted, double p);

/// The shortest interval that spans floor(mass * size) + 1 draws, as in ArviZ.
[[nodiscard]] std::pair<double, double> highest_density_interval(Sorted sorted, double mass);

/// The commonest of whole numbers, and otherwise the peak of a kernel density estimate whose
/// bandwidth suits `effective_size` independent draws.
[[nodiscard]] double mode_of(Sorted sorted, double effective_size);

struct Histogram {
  double low = 0;
  double high = 0;
  std::vector<double> shares;
};

/// Of all but the outermost draws. Whole numbers get bins of whole widths.
[[nodiscard]] Histogram histogram_of(Sorted sorted, int most_bins);

/// The shares of the sample in equal bins between two values.
[[nodiscard]] std::vector<double> bin_shares(Sorted sorted, double low, double high, int bins);

}  // namespace manywalk::diagnostics
