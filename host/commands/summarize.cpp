// The `summary` command: diagnoses draws that are on disk.
#include <fmt/format.h>

#include <algorithm>

#include "host/commands/settings.hpp"
#include "host/data/draws/draw_set.hpp"
#include "host/diagnostics/draws.hpp"
#include "host/diagnostics/verdict.hpp"
#include "host/problem/checks.hpp"
#include "host/support/files.hpp"
#include "host/support/parallel.hpp"
#include "host/support/text.hpp"
#include "manywalk/manywalk.hpp"

namespace manywalk {
namespace {

using data::DrawSet;
using diagnostics::ChainMoments;

std::vector<std::size_t> choose_columns(const DrawSet& set, const std::vector<std::string>& lists) {
  std::vector<std::size_t> chosen;
  for (std::size_t i = 0; i < set.names.size() && lists.empty(); ++i) chosen.push_back(i);
  for (const std::string& list : lists) {
    for (const std::string& name : split_list(list, ',')) {
      bool is_known = false;
      for (std::size_t i = 0; i < set.names.size(); ++i) {
        if (set.names[i] != name && !set.names[i].starts_with(name + '[')) continue;
        is_known = true;
        if (std::ranges::count(chosen, i) == 0) chosen.push_back(i);
      }
      if (!is_known)
        throw InputError(fmt::format("--monitor {}: the draws have no such quantity{}", quote(name),
                                     suggest(name, set.names)));
    }
  }
  return chosen;
}

}  // namespace

Summary summarize(const std::vector<std::string>& paths, const Options& options,
                  std::int64_t superchains) {
  problem::check_options(options);
  output::Destination destination = commands::destination_of(options);
  destination.inputs.insert(destination.inputs.end(), paths.begin(), paths.end());
  check_report(destination);
  DrawSet set = data::read_draw_files(paths);
  if (superchains != 0 && (superchains < 2 || superchains > set.chains)) {
    throw InputError(
        fmt::format("--superchains is {}, but must be from 2 to the number of chains, {}",
                    superchains, set.chains));
  }
  Summary summary;
  summary.chains = summary.stored.chains = set.chains;
  summary.draws = summary.stored.draws = set.draws;
  summary.superchains = superchains > 0 ? superchains : set.superchains;
  summary.hdi = options.hdi;
  summary.warnings = set.warnings;
  for (const std::size_t column : choose_columns(set, options.monitor)) {
    summary.parameters.emplace_back().name = set.names[column];
    summary.stored.values.push_back(std::move(set.values[column]));
  }
  std::vector<diagnostics::Evidence> evidence(summary.parameters.size());
  parallel_for(std::ssize(evidence), commands::threads_of(options), [&](std::int64_t i) {
    const std::vector<double>& values = summary.stored.values[i];
    const std::int64_t half = set.draws / 2;
    diagnostics::summarize_draws(values, set.draws, options.hdi, summary.parameters[i]);
    evidence[i] = weigh_moments(ChainMoments::of(values, set.draws, 0, half),
                                ChainMoments::of(values, set.draws, set.draws - half, half),
                                ChainMoments::of(values, set.draws, 0, set.draws), summary,
                                summary.parameters[i]);
  });
  diagnostics::judge(summary, evidence, {set.thin, summary.superchains > 1, false});
  if (options.report) write_file(*options.report, to_html(summary));
  return summary;
}

}  // namespace manywalk
