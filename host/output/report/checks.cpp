// The reports of `validate` and `bench`.
#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "host/output/report/page.hpp"
#include "host/output/report/plot.hpp"
#include "host/output/wording.hpp"
#include "host/support/numbers.hpp"
#include "manywalk/manywalk.hpp"

namespace manywalk {
namespace {

using output::Axis;
using output::Plot;
using output::Point;

std::string density_plot(const ValidationCase& entry) {
  if (entry.histogram.empty()) return "";
  const double top =
      1.1 * std::max(std::ranges::max(entry.histogram), std::ranges::max(entry.exact_histogram));
  const double bin =
      (entry.histogram_high - entry.histogram_low) / as_double(entry.histogram.size());
  Axis across = Axis::around(std::vector{entry.histogram_low, entry.histogram_high});
  across.has_ticks = false;
  Plot plot(225, 130, across, {0, top, false, "", false});
  for (const double share : {0.12, 0.75}) {
    const double x = std::lerp(entry.histogram_low, entry.histogram_high, share);
    plot.x_tick(x, output::to_precision(x, 2 * bin));
  }
  plot.bars(entry.histogram, entry.histogram_low, entry.histogram_high,
            entry.passed ? "pale c0" : "pale bad");
  std::vector<Point> exact;
  for (const double share : entry.exact_histogram)
    exact.push_back({entry.histogram_low + (as_double(exact.size()) + 0.5) * bin, share});
  plot.line(exact, "line ink");
  return plot.finish(entry.passed && !entry.round_off
                         ? entry.walk
                         : entry.walk + ": " + output::outcome_of(entry));
}

std::string throughput_plot(std::span<const BenchRow> rows, double BenchRow::*figure,
                            const std::string& caption) {
  std::map<std::string, std::vector<Point>> series;
  std::vector<double> counts;
  std::vector<double> rates;
  for (const BenchRow& row : rows) {
    if (row.simulated) continue;
    series[row.run.backend + " " + row.run.precision].push_back(
        {counts.emplace_back(as_double(row.chains)), rates.emplace_back(row.*figure)});
  }
  Plot plot(560, 280, Axis::around(counts, true, "chains"), Axis::around(rates, true));
  std::size_t number = 0;
  for (const auto& [name, points] : series) {
    plot.line(points, "line " + output::colour(number));
    plot.dots(points, output::colour(number));
    plot.legend(name, output::colour(number++));
  }
  return plot.finish(caption);
}

}  // namespace

std::string to_html(const ValidationResult& result) {
  output::Page page(
      result.passed, output::verdict_of(result),
      "Beta-binomial posteriors against their closed form, " + output::describe_run(result.run),
      {});
  page.heading("The last draw of each chain, under the exact density");
  for (auto first = result.cases.begin(), end = first; first != result.cases.end(); first = end) {
    const std::string problem = output::describe_problem(first->problem);
    std::string plots;
    for (; end != result.cases.end() && output::describe_problem(end->problem) == problem; ++end)
      plots += density_plot(*end);
    page.subheading(problem);
    page.plots(plots);
  }
  page.heading("The checks");
  for (const ValidationCase& entry : result.cases) {
    if (entry.passed && &entry != &result.cases.front()) continue;
    page.subheading(output::describe_problem(entry.problem) + "; " + entry.walk);
    page.table(output::check_table(entry));
  }
  return page.finish();
}

std::string to_html(const BenchResult& result) {
  output::Page page(
      result.agreed,
      result.agreed ? "The back ends agree." : "The back ends DISAGREE, so nothing was timed.",
      "Sampling alone is timed; compiling, transfers and diagnostics are listed apart.",
      result.warnings);
  for (const std::string& line : output::describe_crossovers(result)) page.note(line);
  for (auto first = result.rows.begin(), end = first; first != result.rows.end(); first = end) {
    end = std::find_if(first, result.rows.end(),
                       [&first](const BenchRow& row) { return row.model != first->model; });
    page.subheading(first->model);
    page.plots(throughput_plot({first, end}, &BenchRow::updates_per_second, "updates per second") +
               throughput_plot({first, end}, &BenchRow::ess_per_second, "ESS per second"));
  }
  page.table(output::bench_table(result));
  return page.finish();
}

}  // namespace manywalk
