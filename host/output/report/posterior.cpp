// The report of `sample` and `summary`.
#include <fmt/format.h>

#include <algorithm>

#include "host/output/report/page.hpp"
#include "host/output/report/parameter_plots.hpp"
#include "host/output/wording.hpp"
#include "host/support/numbers.hpp"
#include "host/support/text.hpp"
#include "manywalk/manywalk.hpp"

namespace manywalk {
namespace {

constexpr std::size_t kMostPlotted = 24;
constexpr std::size_t kMostPaired = 5;

/// The first that vary and, if there are too many, as many again with the highest R-hat.
std::vector<std::size_t> choose_plotted(const Summary& summary) {
  std::vector<std::size_t> chosen;
  for (std::size_t i = 0; i < summary.parameters.size(); ++i) {
    if (summary.parameters[i].sd != 0 && !std::isnan(summary.parameters[i].q50))
      chosen.push_back(i);
  }
  if (chosen.size() <= kMostPlotted) return chosen;
  const auto badness = [&summary](std::size_t i) {
    return std::fmax(summary.parameters[i].rhat, 0);
  };
  std::ranges::stable_sort(chosen.begin() + kMostPlotted / 2, chosen.end(), std::greater<>(),
                           badness);
  chosen.resize(kMostPlotted);
  return chosen;
}

void add_plots(const Summary& summary, output::Page& page) {
  const std::vector<std::size_t> plotted = choose_plotted(summary);
  if (plotted.empty()) {
    page.note("There are no stored draws that vary, so there is nothing to plot.");
    return;
  }
  page.heading(
      "Each node",
      "Chains that have converged overlap in the trace, and give flat lines in the rank plot.");
  if (plotted.size() < summary.parameters.size()) {
    page.note(
        fmt::format("{} of {} nodes: the first ones that vary, and those with the highest R-hat.",
                    plotted.size(), summary.parameters.size()));
  }
  for (const std::size_t i : plotted) {
    page.subheading(summary.parameters[i].name);
    page.plots(output::trace_plot(summary, i) + output::histogram_plot(summary, i) +
               output::autocorrelation_plot(summary, i) + output::rank_plot(summary, i));
  }
  std::string pairs;
  for (std::size_t up = 1; up < std::min(plotted.size(), kMostPaired); ++up) {
    for (std::size_t across = 0; across < up; ++across)
      pairs += output::pair_plot(summary, plotted[across], plotted[up]);
  }
  page.heading(
      pairs.empty() ? "The first steps of one walk" : "Pairs, and the first steps of one walk",
      pairs.empty() ? ""
                    : "The credible regions hold 50% (thick) and 95% (thin) of the draws; r is the "
                      "correlation.");
  page.plots(pairs + output::walk_plot(summary, plotted[0], plotted[plotted.size() > 1 ? 1 : 0]));
}

std::string page_of(const Summary& summary, const std::string& verdict, const std::string& context,
                    const output::TextTable& modes = {},
                    const std::optional<Criteria>& criteria = {}) {
  output::Page page(summary.converged, verdict,
                    fmt::format("{} of {}{}", counted(summary.chains, "chain"),
                                counted(summary.draws, "draw"), context),
                    summary.warnings);
  output::TextTable table = output::parameter_table(summary);
  for (output::Row& row : table.rows) row.pop_back();  // the terminal's histogram
  page.table(table);
  if (!modes.rows.empty()) {
    page.heading("Modes",
                 "Each separate peak of the posterior, with the means of some nodes in it.");
    page.table(modes);
  }
  if (criteria) {
    page.heading("For comparing models", output::describe_observations(*criteria));
    page.table(output::criteria_table(*criteria));
  }
  add_plots(summary, page);
  return page.finish();
}

}  // namespace

std::string to_html(const Summary& summary) {
  return page_of(summary, output::verdict_of(summary), "");
}

std::string to_html(const SampleResult& result) {
  return page_of(result, output::verdict_of(result),
                 fmt::format(", thinned by {}, after {} of warm-up, {}; {}", result.run.thin,
                             counted(result.run.warmup, "iteration"),
                             output::describe_run(result.run), output::describe_size(result)),
                 result.modes.empty() ? output::TextTable{} : output::mode_table(result),
                 result.criteria);
}

}  // namespace manywalk
