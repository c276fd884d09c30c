// Results as text for a terminal. Warnings are left to the caller, since they go to stderr.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "host/output/wording.hpp"
#include "host/support/text.hpp"
#include "manywalk/manywalk.hpp"

namespace manywalk {
namespace {

using namespace output;  // NOLINT(google-build-using-namespace): this file is its client

std::string stored_note(const Summary& summary) {
  const Draws& stored = summary.stored;
  if (stored.chains == summary.chains && stored.draws == summary.draws) return "";
  if (stored.chains * stored.draws == 0)
    return "No draws were stored, so there are no quantiles; the ESS is that of the mean.\n";
  return fmt::format("Quantiles are from the stored draws: {} of {}.\n",
                     counted(stored.draws, "draw"), counted(stored.chains, "chain"));
}

std::string section(std::string_view title, const std::vector<std::string>& lines) {
  std::string text = fmt::format("{}\n", title);
  for (const std::string& line : lines) text += "  " + printable(line) + '\n';
  return text;
}

std::string validation_histogram(const ValidationCase& entry) {
  constexpr int kWidth = 50;
  if (entry.histogram.empty()) return "";
  const double highest =
      std::max(std::ranges::max(entry.histogram), std::ranges::max(entry.exact_histogram));
  const double bin =
      (entry.histogram_high - entry.histogram_low) / static_cast<double>(entry.histogram.size());
  TextTable table{"rl", {{"theta", "last draws (#) and the exact density (|)"}}};
  for (std::size_t i = 0; i < entry.histogram.size(); ++i) {
    std::string bar(std::lround(kWidth * entry.histogram[i] / highest), '#');
    bar.resize(kWidth + 1, ' ');
    bar[std::lround(kWidth * entry.exact_histogram[i] / highest)] = '|';
    table.rows.push_back(
        {to_precision(entry.histogram_low + (static_cast<double>(i) + 0.5) * bin, bin / 2), bar});
  }
  return table.render();
}

}  // namespace

std::string to_text(const Summary& summary) {
  return fmt::format("{} of {}\n\n{}\n{}\n", counted(summary.chains, "chain"),
                     counted(summary.draws, "draw"), parameter_table(summary).render(),
                     verdict_of(summary));
}

std::string to_text(const SampleResult& result) {
  const RunRecord& run = result.run;
  return fmt::format("{} of {}{}, after {} of warm-up\n{}; {:.2f} s, {}\n{}\n\n{}\n{}{}\n",
                     counted(result.chains, "chain"), counted(result.draws, "draw"),
                     run.thin > 1 ? fmt::format(" (thinned by {})", run.thin) : "",
                     counted(run.warmup, "iteration"), describe_run(run), run.seconds.total,
                     run.seconds.compile < 0.05
                         ? run.engine
                         : fmt::format("of which {:.2f} s compiling", run.seconds.compile),
                     describe_size(result),
                     parameter_table(result).render() +
                         (result.modes.empty() ? "" : '\n' + mode_table(result).render()) +
                         (result.criteria ? '\n' + criteria_table(*result.criteria).render() +
                                                describe_observations(*result.criteria) + '\n'
                                          : ""),
                     stored_note(result), verdict_of(result));
}

std::string to_text(const ValidationResult& result) {
  TextTable table{"llrlll",
                  {{"prior, heads of tosses", "walk", "least p", "last draws", "exact", ""}}};
  for (const ValidationCase& entry : result.cases) {
    double least = 1;
    for (const ValidationCheck& check : entry.checks) least = std::min(least, check.p_value);
    table.rows.push_back({describe_problem(entry.problem), entry.walk, significant(least, 2),
                          sparkline(entry.histogram, 12), sparkline(entry.exact_histogram, 12),
                          outcome_of(entry)});
  }
  std::string text = fmt::format("Beta-binomial posteriors against their closed form\n{}\n\n{}",
                                 describe_run(result.run), table.render());
  const auto failed = std::ranges::find(result.cases, false, &ValidationCase::passed);
  if (!result.cases.empty()) {
    const ValidationCase& shown = failed == result.cases.end() ? result.cases.front() : *failed;
    text += fmt::format("\n{}; {}\n{}\n{}", describe_problem(shown.problem), shown.walk,
                        check_table(shown).render(), validation_histogram(shown));
  }
  return text + '\n' + verdict_of(result) + '\n';
}

std::string to_text(const BenchResult& result) {
  std::string text;
  for (const BenchAgreement& entry : result.agreements) {
    text += fmt::format("{}: {} {} with the reference ({:.1f}% of draws)\n", printable(entry.model),
                        entry.backend, entry.agrees ? "agrees" : "DISAGREES", 100 * entry.share);
  }
  if (!result.rows.empty()) text += '\n' + bench_table(result).render() + '\n';
  for (const std::string& line : describe_crossovers(result)) text += line + '\n';
  return text;
}

std::string to_text(const Explanation& explanation) {
  return section("Nodes", explanation.nodes) + section("Updates", explanation.updates) +
         section("Rewrites", explanation.rewrites) + section("Memory", explanation.memory) +
         section("Predicted time", explanation.prediction) +
         section("Engine", {explanation.engine}) +
         section("Monitored", {list_some(explanation.monitors, 20)});
}

std::string to_text(const std::vector<Device>& devices) {
  TextTable table{"lll", {{"back end", "status", "description"}}};
  for (const Device& device : devices) {
    const bool is_numbered = device.backend == "cuda" && device.available;
    table.rows.push_back({is_numbered ? fmt::format("cuda {}", device.number) : device.backend,
                          device.available ? "available" : "unavailable",
                          printable(device.description)});
  }
  return table.render();
}

}  // namespace manywalk
