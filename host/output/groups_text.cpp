// The groups of `sample --by` for a terminal: the first rows of the table, and what needs
// attention.
#include <fmt/format.h>

#include <algorithm>

#include "host/output/wording.hpp"
#include "host/support/text.hpp"
#include "manywalk/manywalk.hpp"

namespace manywalk {
namespace {

constexpr std::size_t kMostGroupRows = 40;
constexpr std::int64_t kMostListedGroups = 30;

std::string first_rows(const GroupsResult& result) {
  output::TextTable table{"llrrrrrrrrrr", {}};
  std::int64_t left_out = 0;
  for (const GroupResult& group : result.groups) {
    if (table.rows.size() > kMostGroupRows) {
      left_out += std::ssize(group.parameters);
      continue;
    }
    Summary summary;
    summary.hdi = result.hdi;
    summary.parameters = group.parameters;
    std::vector<output::Row> rows = output::parameter_table(summary).rows;
    for (std::size_t i = table.rows.empty() ? 0 : 1; i < rows.size(); ++i) {
      constexpr std::size_t kThroughRhat = 10;
      rows[i].resize(kThroughRhat);
      rows[i].insert(rows[i].begin(),
                     printable(shortened(i == 0 ? result.column : group.label, 40)));
      table.rows.push_back(std::move(rows[i]));
    }
  }
  const std::string more =
      left_out == 0 ? ""
                    : fmt::format("... and {}; --output FILE.csv or --json gives them all.\n",
                                  counted(left_out, "more row"));
  return table.render() + more;
}

std::string needing_attention(const GroupsResult& result) {
  std::string text;
  std::int64_t count = 0;
  // Errors first, then the groups that did not converge, then those with a warning.
  for (const int urgency : {0, 1, 2}) {
    for (const GroupResult& group : result.groups) {
      const int own = group.error ? 0 : (group.converged ? 2 : 1);
      if (own != urgency || (group.converged && group.warnings.empty()) ||
          ++count > kMostListedGroups)
        continue;
      const std::string& cause =
          group.error ? *group.error : (group.warnings.empty() ? "" : group.warnings.back());
      text += fmt::format("  {}: {}{}\n", quote(group.label), own == 1 ? "NOT converged: " : "",
                          cause.substr(0, cause.find('\n')));
    }
  }
  if (count > kMostListedGroups)
    text += fmt::format("  ... and {} more\n", count - kMostListedGroups);
  if (count == 0) return "All groups converged.\n";
  return fmt::format("{} of {} {} attention:\n{}", count,
                     counted(std::ssize(result.groups), "group"), count == 1 ? "needs" : "need",
                     text);
}

}  // namespace

std::string to_text(const GroupsResult& result) {
  const Seconds& seconds = result.run.seconds;
  return fmt::format("{} by {}\n{}; {:.2f} s, of which {:.2f} s compiling\n\n{}\n{}",
                     counted(std::ssize(result.groups), "group"), quote(result.column),
                     output::describe_run(result.run), seconds.total, seconds.compile,
                     first_rows(result), needing_attention(result));
}

}  // namespace manywalk
