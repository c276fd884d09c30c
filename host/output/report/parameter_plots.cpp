#include "host/output/report/parameter_plots.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "host/diagnostics/moments.hpp"
#include "host/output/report/plot.hpp"
#include "host/output/text_table.hpp"

namespace manywalk::output {
namespace {

constexpr int kHeight = 140;
constexpr std::int64_t kTracedChains = 4;
constexpr std::int64_t kTracePoints = 250;
constexpr std::int64_t kMostLags = 30;
constexpr std::int64_t kMostUsedDraws = 200'000;
constexpr int kRankBins = 16;

std::span<const double> chain_of(const Summary& summary, std::size_t parameter,
                                 std::int64_t chain) {
  return std::span(summary.stored.values[parameter])
      .subspan(chain * summary.stored.draws, summary.stored.draws);
}

}  // namespace

// Warm-up takes the left quarter, whatever its length.
std::string trace_plot(const Summary& summary, std::size_t parameter) {
  const Draws& stored = summary.stored;
  const WarmupTrace& warmup = summary.warmup_trace;
  const bool has_warmup = parameter < warmup.values.size() && warmup.iterations.size() > 1;
  const std::int64_t chains = std::min(stored.chains, kTracedChains);
  std::vector<std::vector<Point>> lines(chains);
  std::vector<double> seen{summary.parameters[parameter].q2_5, summary.parameters[parameter].q97_5};
  for (std::int64_t chain = 0; chain < chains; ++chain) {
    for (std::size_t i = 0; has_warmup && chain < warmup.chains && i < warmup.iterations.size();
         ++i) {
      lines[chain].push_back(
          {(as_double(warmup.iterations[i]) / as_double(warmup.iterations.back()) - 1) / 3,
           warmup.values[parameter][i * warmup.chains + chain]});
    }
    for (std::int64_t draw = 0; draw < stored.draws;
         draw += divide_up(stored.draws, kTracePoints)) {
      lines[chain].push_back({as_double(draw + 1) / as_double(stored.draws),
                              seen.emplace_back(chain_of(summary, parameter, chain)[draw])});
    }
  }
  // A far start may widen the view, but not so much that the draws become a flat line.
  const Axis core = Axis::around(seen);
  for (const std::vector<Point>& line : lines) {
    for (const Point point : line)
      seen.push_back(
          std::clamp(point.y, 1.5 * core.low - core.high / 2, 1.5 * core.high - core.low / 2));
  }
  const Axis up = Axis::around(seen);
  Plot plot(420, kHeight, {has_warmup ? -1.0 / 3 : 0, 1, false, "", false}, up);
  if (has_warmup) {
    plot.box({-1, up.low}, {0, up.high}, "shade");
    plot.x_tick(-1.0 / 6, "warm-up");
  }
  plot.x_tick(0, "0");
  if (stored.draws > 3) plot.x_tick(0.5, abbreviated(as_double(stored.draws * stored.stride) / 2));
  plot.x_tick(1, abbreviated(as_double(stored.draws * stored.stride)));
  for (std::size_t chain = 0; chain < lines.size(); ++chain)
    plot.line(lines[chain], "thin " + colour(chain));
  return plot.finish(chains == 1 ? "trace" : fmt::format("trace of the first {} chains", chains));
}

std::string histogram_plot(const Summary& summary, std::size_t parameter) {
  const ParameterSummary& p = summary.parameters[parameter];
  if (p.histogram.empty() || !(p.histogram_high > p.histogram_low)) return "";
  const double top = 1.2 * std::ranges::max(p.histogram);
  const double width = (p.histogram_high - p.histogram_low) / as_double(p.histogram.size());
  Plot plot(280, kHeight, Axis::around(std::vector{p.histogram_low, p.histogram_high}),
            {0, top, false, "", false});
  std::vector<double> inside = p.histogram;
  for (std::size_t i = 0; i < inside.size(); ++i) {
    const double middle = p.histogram_low + (as_double(i) + 0.5) * width;
    if (middle < p.hdi_low || middle > p.hdi_high) inside[i] = 0;
  }
  plot.bars(p.histogram, p.histogram_low, p.histogram_high, "pale c0");
  plot.bars(inside, p.histogram_low, p.histogram_high, "solid c0");
  plot.segments({{p.hdi_low, 0.92 * top}, {p.hdi_high, 0.92 * top}}, "line ink");
  plot.segments(
      {{p.hdi_low, 0}, {p.hdi_low, 0.92 * top}, {p.hdi_high, 0}, {p.hdi_high, 0.92 * top}},
      "dash faint");
  return plot.finish(fmt::format("{}% HDI {} to {}", significant(100 * summary.hdi, 4),
                                 to_precision(p.hdi_low, p.sd / 20),
                                 to_precision(p.hdi_high, p.sd / 20)));
}

std::string autocorrelation_plot(const Summary& summary, std::size_t parameter) {
  const Draws& stored = summary.stored;
  const ParameterSummary& p = summary.parameters[parameter];
  const std::int64_t length = std::min(stored.draws, kMostUsedDraws);
  const std::int64_t chains = std::min(stored.chains, divide_up(kMostUsedDraws, length));
  if (length < 4 || !(p.sd > 0)) return "";
  std::vector<double> sums(std::min(kMostLags, length / 2) + 1);
  for (std::int64_t lag = 0; lag < std::ssize(sums); ++lag) {
    for (std::int64_t chain = 0; chain < chains; ++chain) {
      const auto x = chain_of(summary, parameter, chain);
      for (std::int64_t i = lag; i < length; ++i)
        sums[lag] += (x[i] - p.mean) * (x[i - lag] - p.mean) / as_double(length - lag);
    }
  }
  const double stride = as_double(stored.stride);
  Plot plot(220, kHeight, {-stride, stride * as_double(sums.size())},
            {std::min(-0.1, std::ranges::min(sums) / sums[0]), 1.05});
  std::vector<Point> stems;
  for (std::size_t lag = 0; lag < sums.size(); ++lag) {
    stems.insert(stems.end(),
                 {{stride * as_double(lag), 0}, {stride * as_double(lag), sums[lag] / sums[0]}});
  }
  plot.segments(stems, "line c0");
  return plot.finish("autocorrelation by lag");
}

// Chains go in groups, by superchain where there are such. Under convergence each group's line is
// flat.
std::string rank_plot(const Summary& summary, std::size_t parameter) {
  const Draws& stored = summary.stored;
  const std::vector<double>& values = stored.values[parameter];
  const std::int64_t groups = std::min(stored.chains, kTracedChains);
  if (groups < 2 || !(summary.parameters[parameter].sd > 0)) return "";
  const std::int64_t stride = divide_up(std::ssize(values), kMostUsedDraws) | 1;
  std::vector<std::pair<double, std::uint64_t>> ranked;  // ties are broken at random
  for (std::int64_t i = 0; i < std::ssize(values); i += stride) {
    ranked.emplace_back(values[i],
                        mix_hash(1, i) / 8 / groups * groups + i / stored.draws % groups);
  }
  std::ranges::sort(ranked);
  std::vector<std::vector<double>> counts(groups, std::vector<double>(kRankBins));
  for (std::size_t rank = 0; rank < ranked.size(); ++rank)
    ++counts[ranked[rank].second % groups][rank * kRankBins / ranked.size()];
  double highest = 2;
  for (std::vector<double>& bins : counts) {
    const double mean = diagnostics::mean_of(bins);
    for (double& count : bins) highest = std::max(highest, count /= mean);
  }
  Plot plot(220, kHeight, {0, 1}, {0, highest});
  plot.segments({{0, 1}, {1, 1}}, "dash faint");
  for (std::int64_t group = 0; group < groups; ++group) {
    std::vector<Point> steps;
    for (int bin = 0; bin < kRankBins; ++bin) {
      steps.insert(steps.end(), {{as_double(bin) / kRankBins, counts[group][bin]},
                                 {(bin + 1.0) / kRankBins, counts[group][bin]}});
    }
    plot.line(steps, "thin " + colour(group));
  }
  return plot.finish(groups == stored.chains ? "ranks by chain"
                                             : fmt::format("ranks, {} groups of chains", groups));
}

}  // namespace manywalk::output
