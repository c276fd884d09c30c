// The `sample --by` command: checks its files, fits the groups here or on all ranks, and saves
// them.
#include <fmt/format.h>

#include <algorithm>

#include "host/commands/commands.hpp"
#include "host/commands/groups/group_run.hpp"
#include "host/commands/groups/shared_groups.hpp"
#include "host/commands/settings.hpp"
#include "host/output/csv.hpp"
#include "host/problem/checks.hpp"
#include "host/support/machine.hpp"
#include "host/support/text.hpp"

namespace manywalk::commands {
namespace {

bool is_json_path(const std::string& path) { return lowercase(path).ends_with(".json"); }

void check_group_files(const Options& options) {
  if (options.coda || options.report) {
    throw InputError(
        "--by keeps no draws, so it has no --coda or --report; sample one group alone for those");
  }
  for (const std::string& path : options.output) {
    check_output_path(destination_of(options), path);
    if (!is_json_path(path) && !lowercase(path).ends_with(".csv") && !is_stream(path)) {
      throw InputError(fmt::format(
          "--output {}: --by writes a table of summaries, as .csv or .json", quote(path)));
    }
  }
}

// No file takes its name until all are written.
void write_group_files(const Options& options, const GroupsResult& result) {
  std::vector<std::unique_ptr<AtomicFile>> files;
  for (const std::string& path : options.output) {
    AtomicFile& file = *files.emplace_back(std::make_unique<AtomicFile>(path));
    is_json_path(path) ? file.write(to_json(result)) : output::write_groups_csv(file, result);
    file.rest();
  }
  for (const auto& file : files) file->commit();
}

}  // namespace

GroupsResult sample_by(const Options& options, const std::string& column, Cluster* ranks) {
  const Stopwatch watch;
  problem::check_options(options);
  problem::refuse_options_of_one_run(options, "--by");
  check_group_files(options);
  Options seeded = options;
  seeded.seed = problem::choose_seed(options);
  GroupsResult result =
      ranks != nullptr ? share_groups(*ranks, seeded, column) : fit_groups(seeded, column, {});
  const bool has_fit =
      std::ranges::any_of(result.groups, [](const GroupResult& group) { return !group.error; });
  if (!has_fit && !result.run.interrupted) {
    const GroupResult& first = result.groups.front();
    rethrow_with(InputError(fmt::format("no group could be fitted; for {} = {}: {}",
                                        printable(column), quote(first.label), *first.error)),
                 result.warnings);
  }
  result.converged = std::ranges::all_of(result.groups, &GroupResult::converged);
  result.hdi = options.hdi;
  result.run.seconds.total = watch.seconds();
  if (has_fit) write_group_files(options, result);
  return result;
}

}  // namespace manywalk::commands
