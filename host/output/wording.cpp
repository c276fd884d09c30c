#include "host/output/wording.hpp"

#include <fmt/format.h>

#include <algorithm>

#include <numeric>
#include "host/support/numbers.hpp"
#include "host/support/text.hpp"

namespace manywalk::output {
namespace {

std::string ratio(double value) {
  return std::isnan(value) ? std::string(kNoFigure) : abbreviated(value) + "x";
}

}  // namespace

TextTable parameter_table(const Summary& summary) {
  const bool nests = summary.diagnostic == "nested R-hat";
  const std::string hdi = significant(100 * summary.hdi, 6) + "% HDI";
  TextTable table{"lrrrrrrrrrrrl",
                  {{"node", "mean", "sd", "median", hdi, "to", "MCSE", "ESS", "tail ESS",
                    nests ? "nested R-hat" : "R-hat", "accept", "step", "histogram"}}};
  for (const ParameterSummary& p : summary.parameters) {
    const double error = std::isnan(p.mcse_mean) ? p.sd / 10 : p.mcse_mean;
    // Quantiles are some three times less precise than the mean, but those of counts are exact.
    const bool is_count =
        is_whole(p.q50) && is_whole(p.hdi_low) && is_whole(p.hdi_high) && std::abs(p.q50) < 1e9;
    const auto quantile = [&](double value) {
      return is_count ? show(value) : to_precision(value, 3 * error);
    };
    table.rows.push_back(
        {printable(p.name), to_precision(p.mean, error), to_precision(p.sd, error), quantile(p.q50),
         quantile(p.hdi_low), quantile(p.hdi_high), significant(p.mcse_mean, 1),
         abbreviated(std::isnan(p.ess_bulk) ? p.ess_mean : p.ess_bulk), abbreviated(p.ess_tail),
         nests ? fixed(p.rhat_nested, 5)
               : (p.rhat > 100 ? significant(p.rhat, 3) : fixed(p.rhat, 3)),
         fixed(p.acceptance, 3), significant(p.step, 3), sparkline(p.histogram, 12)});
  }
  return table;
}

TextTable mode_table(const SampleResult& result) {
  constexpr std::size_t kMostNodes = 6;
  std::vector<double> gaps;
  for (std::size_t i = 0; i < result.parameters.size(); ++i) {
    const auto [low, high] =
        std::ranges::minmax(result.modes, {}, [i](const Mode& mode) { return mode.means[i]; });
    gaps.push_back(std::fmax((high.means[i] - low.means[i]) / result.parameters[i].sd, 0));
  }
  std::vector<std::size_t> shown(gaps.size());
  std::iota(shown.begin(), shown.end(), 0);
  std::ranges::stable_sort(shown, std::greater<>(), [&gaps](std::size_t i) { return gaps[i]; });
  shown.resize(std::min(shown.size(), kMostNodes));
  std::ranges::sort(shown);
  TextTable table{"l", {{"mode", "share", "of the draws", "relabels"}}};
  for (const std::size_t i : shown) table.rows[0].push_back(printable(result.parameters[i].name));
  const auto percent = [](double share) {
    return std::isnan(share) ? std::string(kNoFigure) : significant(100 * share, 3) + "%";
  };
  for (const Mode& mode : result.modes) {
    Row row{std::to_string(table.rows.size()), percent(mode.share), percent(mode.visited),
            mode.relabels ? fmt::format("mode {}", *mode.relabels + 1) : std::string(kNoFigure)};
    for (const std::size_t i : shown) row.push_back(significant(mode.means[i], 3));
    table.rows.push_back(std::move(row));
  }
  return table;
}

TextTable criteria_table(const Criteria& criteria) {
  TextTable table{"l",
                  {{"criterion", "value", "se", "effective parameters"},
                   {"DIC", fixed(criteria.dic, 1), std::string(kNoFigure), fixed(criteria.pd, 1)}}};
  for (const auto& [name, score] : {std::pair("WAIC", criteria.waic), {"LOOIC", criteria.loo}})
    table.rows.push_back(
        {name, fixed(-2 * score.elpd, 1), fixed(2 * score.elpd_se, 1), fixed(score.parameters, 1)});
  return table;
}

std::string describe_observations(const Criteria& criteria) {
  double largest = kUndefined;
  for (const ObservationScore& each : criteria.pointwise) {
    if (std::isfinite(each.pareto_k)) largest = std::fmax(largest, each.pareto_k);
  }
  return fmt::format(
      "Lower is better. WAIC and LOOIC rest on {}; the largest Pareto k is {}.\nOne observation is "
      "{}.",
      counted(std::ssize(criteria.pointwise), "observation"), fixed(largest, 2),
      printable(criteria.unit));
}

std::string verdict_of(const Summary& summary) {
  return summary.converged
             ? fmt::format("Converged, by {}.", summary.diagnostic)
             : fmt::format("NOT converged (judged by {}): do not trust these figures.",
                           summary.diagnostic);
}

std::string verdict_of(const SampleResult& result) {
  const std::string verdict = verdict_of(static_cast<const Summary&>(result));
  return result.prior_only ? verdict + " This is the PRIOR: nothing in the model was observed."
                           : verdict;
}

std::string describe_size(const SampleResult& result) {
  const std::string unknowns = counted(result.unknowns, "unknown");
  return result.observations > 0 || result.prior_only
             ? counted(result.observations, "observation") + " and " + unknowns
             : unknowns;
}

std::string describe_run(const RunRecord& run) {
  return fmt::format("on {} ({}) in {} precision, seed {}", run.backend, run.device, run.precision,
                     run.seed);
}

std::string describe_problem(const BetaBinomial& problem) {
  return fmt::format("Beta({}, {}), {} of {}", show(problem.a), show(problem.b),
                     show(problem.heads), show(problem.tosses));
}

std::string steps_of(const SweepResult& result, const SweepCell& cell) {
  std::vector<std::string> parts;
  for (std::size_t i = 0; i < cell.steps.size(); ++i) {
    parts.push_back(fmt::format("{}={}", result.step_names[i], significant(cell.steps[i], 4)));
  }
  return list_some(parts, 3);
}

TextTable cell_table(const SweepResult& result, const std::vector<std::size_t>& cells) {
  TextTable table{"llrrrrrl",
                  {{"step", "node", "acceptance", "ESS per draw", "error", "lag-1 corr.",
                    "squared jump", "converged"}}};
  for (const std::size_t number : cells) {
    const SweepCell& cell = result.cells[number];
    std::vector<CellParameter> shown = cell.parameters;
    if (shown.size() > 4) {  // only the slowest
      std::erase_if(shown, [&cell](const CellParameter& p) {
        return p.ess_per_draw != cell.least_ess_per_draw();
      });
    }
    for (const CellParameter& p : shown) {
      const bool is_first = &p == &shown.front();
      const char* verdict = number == result.best ? "yes, best" : (cell.converged ? "yes" : "no");
      table.rows.push_back({is_first ? steps_of(result, cell) : "", printable(p.name),
                            fixed(p.acceptance, 3), significant(p.ess_per_draw, 3),
                            significant(p.ess_per_draw_error, 1), fixed(p.autocorrelation, 3),
                            significant(p.squared_jump, 3), is_first ? verdict : ""});
    }
  }
  return table;
}

TextTable check_table(const ValidationCase& entry) {
  TextTable table{"lrrrl", {{"check", "found", "exact", "p-value", ""}}};
  for (const ValidationCheck& check : entry.checks) {
    table.rows.push_back({check.name, significant(check.found, 6), significant(check.exact, 6),
                          significant(check.p_value, 2), check.passed ? "ok" : "MISMATCH"});
  }
  return table;
}

TextTable bench_table(const BenchResult& result) {
  TextTable table{"lll",
                  {{"model", "back end", "precision", "chains", "updates/s", "ESS/s",
                    "vs reference", "vs cpu", "compile s", "transfer s", "diagnostics s"}}};
  for (const BenchRow& row : result.rows) {
    const Seconds& seconds = row.run.seconds;
    const bool on_gpu = row.run.backend == "cuda" && !row.simulated;
    table.rows.push_back(
        {printable(row.model), row.run.backend + (row.simulated ? " (simulated)" : ""),
         row.run.precision, std::to_string(row.chains), abbreviated(row.updates_per_second),
         abbreviated(row.ess_per_second), ratio(row.versus_reference), ratio(row.versus_cpu),
         fixed(seconds.compile, 2), fixed(on_gpu ? seconds.transfer : kUndefined, 3),
         fixed(seconds.diagnostics, 3)});
  }
  return table;
}

std::vector<std::string> describe_crossovers(const BenchResult& result) {
  if (result.crossovers.empty())
    return {"No real GPU was timed against the CPU, so there is no point at which one overtakes."};
  std::vector<std::string> lines;
  for (const BenchCrossover& entry : result.crossovers) {
    const std::string outcome = entry.chains
                                    ? fmt::format("overtakes the CPU from {} chains", *entry.chains)
                                    : "does not overtake the CPU at these chain counts";
    lines.push_back(
        fmt::format("{} in {}: the GPU {}.", printable(entry.model), entry.precision, outcome));
  }
  return lines;
}

std::string verdict_of(const ValidationResult& result) {
  return fmt::format("{}: {} of {} cases passed. A right sampler fails at most {}% of such runs.",
                     result.passed ? "Passed" : "FAILED",
                     std::ranges::count(result.cases, true, &ValidationCase::passed),
                     result.cases.size(), significant(100 * result.false_alarm_rate, 3));
}

std::string outcome_of(const ValidationCase& entry) {
  if (!entry.passed) return "FAILED";
  return entry.round_off ? "round-off warned of" : "ok";
}

std::string describe_sweep(const SweepResult& result) {
  return fmt::format("{}, each {} of {} after {} of warm-up",
                     counted(std::ssize(result.cells), "cell"), counted(result.chains, "chain"),
                     counted(result.draws, "draw"), counted(result.run.warmup, "iteration"));
}

}  // namespace manywalk::output
