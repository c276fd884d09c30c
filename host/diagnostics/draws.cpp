#include "host/diagnostics/draws.hpp"

#include <algorithm>

#include "host/diagnostics/ess.hpp"
#include "host/diagnostics/moments.hpp"
#include "host/diagnostics/order_statistics.hpp"
#include "host/diagnostics/ranking.hpp"

namespace manywalk::diagnostics {
namespace {

constexpr int kHistogramBins = 36;

double between_chain_ess(std::span<const double> values, std::int64_t draws) {
  const ChainMoments moments = ChainMoments::of(values, draws, 0, draws);
  const double ess = moments.variance() / moments.between_chain_error_squared();
  return std::isfinite(ess) ? ess : kNaN;
}

double tail_ess(std::span<const double> values, std::int64_t draws, double cut) {
  if (draws >= kFewestDrawsForEss) return effective_size({values, draws, cut});
  std::vector<double> indicators(values.size());
  std::ranges::transform(values, indicators.begin(),
                         [cut](double x) { return x <= cut ? 1.0 : 0.0; });
  return between_chain_ess(indicators, draws);
}

double least(double a, double b) { return std::isnan(b) ? b : std::min(a, b); }
double greatest(double a, double b) { return std::isnan(b) ? b : std::max(a, b); }

void describe_shape(Sorted sorted, double hdi_mass, ParameterSummary& summary) {
  summary.q2_5 = quantile_of(sorted, 0.025);
  summary.q50 = quantile_of(sorted, 0.5);
  summary.q97_5 = quantile_of(sorted, 0.975);
  std::tie(summary.hdi_low, summary.hdi_high) = highest_density_interval(sorted, hdi_mass);
  const double count = as_double(sorted.size());
  summary.mode = mode_of(sorted, summary.ess_bulk < count ? summary.ess_bulk : count);
  Histogram histogram = histogram_of(sorted, kHistogramBins);
  summary.histogram = std::move(histogram.shares);
  summary.histogram_low = histogram.low;
  summary.histogram_high = histogram.high;
}

}  // namespace

void summarize_draws(std::span<const double> values, std::int64_t draws, double hdi_mass,
                     ParameterSummary& summary) {
  if (values.empty() || std::ranges::any_of(values, [](double x) { return std::isnan(x); })) return;
  summary.mean = mean_of(values);
  summary.sd = std::sqrt(variance_of(values));
  const Ranking ranking(values, draws);
  const std::int64_t half = draws / 2;
  std::vector<double> scores;
  if (half >= 2) summary.rhat = ranking.write_scores(scores);
  if (draws >= kFewestDrawsForEss) {
    summary.ess_bulk = effective_size({scores, 2 * half, std::nullopt});
    summary.ess_mean = effective_size({values, draws, std::nullopt});
  } else {
    summary.ess_bulk = summary.ess_mean = between_chain_ess(values, draws);
  }
  summary.mcse_mean = summary.sd / std::sqrt(summary.ess_mean);
  const Sorted sorted = ranking.sorted();
  if (half >= 2)
    summary.rhat = greatest(summary.rhat, ranking.folded_rhat(quantile_of(sorted, 0.5)));
  if (std::isfinite(sorted.back() - sorted.front())) {
    summary.ess_tail = least(tail_ess(values, draws, quantile_of(sorted, 0.05)),
                             tail_ess(values, draws, quantile_of(sorted, 0.95)));
  }
  describe_shape(sorted, hdi_mass, summary);
}

}  // namespace manywalk::diagnostics
