// A sweep as text: a table or, for a grid over two steps, a heat map.
#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "host/output/text_table.hpp"
#include "host/support/numbers.hpp"
#include "host/support/text.hpp"
#include "manywalk/manywalk.hpp"

namespace manywalk {
namespace {

using output::fixed;
using output::significant;

constexpr std::size_t kMostRows = 200;
constexpr std::size_t kMostSide = 32;

std::string steps_of(const SweepResult& result, const SweepCell& cell) {
  std::vector<std::string> parts;
  for (std::size_t i = 0; i < cell.steps.size(); ++i) {
    parts.push_back(fmt::format("{}={}", result.step_names[i], significant(cell.steps[i], 4)));
  }
  return list_some(parts, 3);
}

std::string table_of(const SweepResult& result, const std::vector<std::size_t>& cells) {
  output::TextTable table{"llrrrrrl", {{"step", "node", "acceptance", "ESS per draw", "error", "lag-1 corr.", "squared jump", "converged"}}};
  for (const std::size_t number : cells) {
    const SweepCell& cell = result.cells[number];
    std::vector<CellParameter> shown = cell.parameters;
    if (shown.size() > 4) {  // only the slowest
      std::erase_if(shown, [&cell](const CellParameter& p) { return p.ess_per_draw != cell.least_ess_per_draw(); });
    }
    for (const CellParameter& p : shown) {
      const bool is_first = &p == &shown.front();
      const char* verdict = number == result.best ? "yes, best" : (cell.converged ? "yes" : "no");
      table.rows.push_back({is_first ? steps_of(result, cell) : "", printable(p.name), fixed(p.acceptance, 3),
                            significant(p.ess_per_draw, 3), significant(p.ess_per_draw_error, 1), fixed(p.autocorrelation, 3),
                            significant(p.squared_jump, 3), is_first ? verdict : ""});
    }
  }
  return table.render();
}

/// At most `most` positions spread over `count`, with `wanted` among them.
std::vector<std::size_t> spread_over(std::size_t count, std::size_t most, std::size_t wanted) {
  const std::size_t stride = (count + most - 1) / most;
  std::vector<std::size_t> positions;
  for (std::size_t i = wanted % stride; i < count; i += stride) positions.push_back(i);
  return positions;
}

std::string heat_map(const SweepResult& result) {
  constexpr std::array kShades{"··", "░░", "▒▒", "▓▓", "██"};
  constexpr std::array kFloors{0.0, 0.4, 0.6, 0.8, 0.95};
  const SweepAxis& down = result.axes[0];
  const SweepAxis& across = result.axes[1];
  const std::size_t best = result.best.value_or(0);
  const double highest = result.cells[best].least_ess_per_draw();
  const auto columns = spread_over(across.values.size(), kMostSide, best % across.values.size());
  const auto label = [](const SweepAxis& axis) { return axis.name.empty() ? "other steps" : printable(axis.name); };
  std::string text = fmt::format("Least ESS per draw, by the step of {} (down) and of {} (across)\n\n", label(down), label(across));
  for (const std::size_t row : spread_over(down.values.size(), kMostSide, best / across.values.size())) {
    text += fmt::format("{:>9} ", significant(down.values[row], 3));
    for (const std::size_t column : columns) {
      const std::size_t number = row * across.values.size() + column;
      const double share = result.cells[number].least_ess_per_draw() / highest;
      const auto shade = std::ranges::count_if(kFloors, [share](double floor) { return floor > 0 && share >= floor; });
      text += number == result.best ? "**" : (result.cells[number].converged ? kShades.at(shade) : "? ");
    }
    text += '\n';
  }
  text += std::string(10, ' ');
  for (std::size_t i = 0; i < columns.size(); i += 5) text += fmt::format("{:<10}", "^" + significant(across.values[columns[i]], 3));
  text.erase(text.find_last_not_of(' ') + 1);
  return text + "\n\n** best   ██ 95% of it or more   ▓▓ 80%   ▒▒ 60%   ░░ 40%   ·· less   ? not converged\n";
}

}  // namespace

double SweepCell::least_ess_per_draw() const {
  double least = kNaN;
  for (const CellParameter& parameter : parameters) least = std::fmin(least, parameter.ess_per_draw);
  return least;
}

std::string to_text(const SweepResult& result) {
  std::string text = fmt::format("{}, each {} of {} after {} of warm-up\n{}; {:.2f} s\n\n", counted(std::ssize(result.cells), "cell"),
                                 counted(result.chains, "chain"), counted(result.draws, "draw"),
                                 counted(result.run.warmup, "iteration"), output::describe_run(result.run), result.run.seconds.total);
  const bool is_plane = result.axes.size() == 2 && result.axes[0].values.size() > 1 && result.axes[1].values.size() > 1;
  if (is_plane) text += heat_map(result) + '\n';
  if (!is_plane || result.cells.size() <= 16) {
    const auto shown = spread_over(result.cells.size(), kMostRows, result.best.value_or(0));
    text += table_of(result, shown);
    if (shown.size() < result.cells.size()) text += fmt::format("Only {} cells are shown; --output or --json gives all.\n", shown.size());
  } else if (result.best) {
    text += table_of(result, {*result.best});
  }
  return text + (result.best ? fmt::format("\nTo sample with the best cell: {}\n", printable(result.best_flags))
                             : "\nNo cell converged, so none is best.\n");
}

}  // namespace manywalk
