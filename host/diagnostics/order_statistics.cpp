#include "host/diagnostics/order_statistics.hpp"

#include <algorithm>

#include "host/support/numbers.hpp"

namespace manywalk::diagnostics {
namespace {

bool are_whole(Sorted sorted) {
  return std::ranges::all_of(sorted, [](double x) { return is_whole(x); });
}

double commonest(Sorted sorted) {
  double best = sorted[0];
  std::ptrdiff_t most = 0;
  for (auto at = sorted.begin(); at != sorted.end();) {
    const auto end = std::upper_bound(at, sorted.end(), *at);
    if (end - at > most) best = *at;
    most = std::max(most, end - at);
    at = end;
  }
  return best;
}

}  // namespace

double quantile_of(Sorted sorted, double p) {
  const double position = as_double(sorted.size() - 1) * p;
  const auto index = static_cast<std::size_t>(position);
  const double fraction = position - as_double(index);
  if (fraction == 0 || sorted[index] == sorted[index + 1]) return sorted[index];
  return (1 - fraction) * sorted[index] + fraction * sorted[index + 1];
}

std::pair<double, double> highest_density_interval(Sorted sorted, double mass) {
  const auto span =
      std::min(sorted.size() - 1, static_cast<std::size_t>(mass * as_double(sorted.size())));
  std::size_t best = 0;
  double least = sorted[span] - sorted[0];
  for (std::size_t i = 1; i + span < sorted.size(); ++i) {
    if (!(sorted[i + span] - sorted[i] < least)) continue;
    least = sorted[i + span] - sorted[i];
    best = i;
  }
  return {sorted[best], sorted[best + span]};
}

std::vector<double> bin_shares(Sorted sorted, double low, double high, int bins) {
  std::vector<double> shares;
  auto from = std::ranges::lower_bound(sorted, low);
  for (int bin = 1; bin <= bins; ++bin) {
    const auto to = bin == bins
                        ? std::upper_bound(from, sorted.end(), high)
                        : std::lower_bound(from, sorted.end(), low + (high - low) * bin / bins);
    shares.push_back(as_double(to - from) / as_double(sorted.size()));
    from = to;
  }
  return shares;
}

double mode_of(Sorted sorted, double effective_size) {
  constexpr int kBins = 512;
  if (are_whole(sorted)) return commonest(sorted);
  const auto [half_low, half_high] = highest_density_interval(sorted, 0.5);
  const double width = half_high - half_low;
  if (!(width > 0 && width < kInfinity)) return half_low;
  const double low = std::max(sorted.front(), half_low - 2 * width);
  const double high = std::min(sorted.back(), half_high + 2 * width);
  const std::vector<double> shares = bin_shares(sorted, low, high, kBins);
  const double bin = (high - low) / kBins;
  // The rate n^(-1/7) is the one for a density's slope, whose zero the mode is.
  const double bandwidth = std::max(1.0, 0.6 * width * std::pow(effective_size, -1.0 / 7) / bin);
  std::vector<double> weights;
  for (int d = 0; d < std::min(4 * bandwidth, as_double(kBins)); ++d) {
    weights.push_back(std::exp(-square(d / bandwidth) / 2));
  }
  // Reflecting at the ends keeps a mode on a boundary there.
  std::vector<double> padded(shares.rbegin(), shares.rend());
  padded.insert(padded.end(), shares.begin(), shares.end());
  padded.insert(padded.end(), shares.rbegin(), shares.rend());
  const double* const middle = &padded[kBins];
  std::vector<double> heights = shares;
  for (int d = 1; d < std::ssize(weights); ++d) {
    const double weight = weights[d];
#pragma omp simd
    for (int i = 0; i < kBins; ++i) heights[i] += weight * (middle[i - d] + middle[i + d]);
  }
  const double best = as_double(std::ranges::max_element(heights) - heights.begin());
  return low + (best + 0.5) * bin;
}

Histogram histogram_of(Sorted sorted, int most_bins) {
  const std::size_t outer = sorted.size() / 500;
  double low = sorted[outer];
  double high = sorted[sorted.size() - 1 - outer];
  if (!std::isfinite(high - low)) return {};
  int bins = high > low ? most_bins : 1;
  if (high - low < 1e15 && are_whole(sorted)) {
    const double width = std::ceil((high - low + 1) / most_bins);
    bins = static_cast<int>(std::ceil((high - low + 1) / width));
    low -= 0.5;
    high = low + bins * width;
  }
  return {low, high, bin_shares(sorted, low, high, bins)};
}

}  // namespace manywalk::diagnostics
