// A sweep as text: a table or, for a grid over two steps, a heat map.
#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "host/output/wording.hpp"
#include "host/support/numbers.hpp"
#include "host/support/text.hpp"
#include "manywalk/manywalk.hpp"

namespace manywalk {
namespace {

using output::significant;
using output::spread_over;

constexpr std::size_t kMostRows = 200;
constexpr std::size_t kMostTerminalSide = 32;

std::string heat_map(const SweepResult& result) {
  constexpr std::array kShades{"··", "░░", "▒▒", "▓▓", "██"};
  constexpr std::array kFloors{0.0, 0.4, 0.6, 0.8, 0.95};
  const SweepAxis& down = result.axes[0];
  const SweepAxis& across = result.axes[1];
  const std::size_t best = result.best.value_or(0);
  const double highest = result.cells[best].least_ess_per_draw();
  const auto columns =
      spread_over(across.values.size(), kMostTerminalSide, best % across.values.size());
  const auto label = [](const SweepAxis& axis) {
    return axis.name.empty() ? "other steps" : printable(axis.name);
  };
  std::string text =
      fmt::format("Least ESS per draw, by the step of {} (down) and of {} (across)\n\n",
                  label(down), label(across));
  for (const std::size_t row :
       spread_over(down.values.size(), kMostTerminalSide, best / across.values.size())) {
    text += fmt::format("{:>9} ", significant(down.values[row], 3));
    for (const std::size_t column : columns) {
      const std::size_t number = row * across.values.size() + column;
      const double share = result.cells[number].least_ess_per_draw() / highest;
      const auto shade = std::ranges::count_if(
          kFloors, [share](double floor) { return floor > 0 && share >= floor; });
      text += number == result.best ? "**"
                                    : (result.cells[number].converged ? kShades.at(shade) : "? ");
    }
    text += '\n';
  }
  text += std::string(10, ' ');
  for (std::size_t i = 0; i < columns.size(); i += 5)
    text += fmt::format("{:<10}", "^" + significant(across.values[columns[i]], 3));
  text.erase(text.find_last_not_of(' ') + 1);
  return text +
         "\n\n** best   ██ 95% of it or more   ▓▓ 80%   ▒▒ 60%   ░░ 40%   ·· less   ? not "
         "converged\n";
}

}  // namespace

double SweepCell::least_ess_per_draw() const {
  double least = kNaN;
  for (const CellParameter& parameter : parameters)
    least = std::fmin(least, parameter.ess_per_draw);
  return least;
}

std::string to_text(const SweepResult& result) {
  std::string text = fmt::format("{}\n{}; {:.2f} s\n\n", output::describe_sweep(result),
                                 output::describe_run(result.run), result.run.seconds.total);
  const bool is_plane = result.axes.size() == 2 && result.axes[0].values.size() > 1 &&
                        result.axes[1].values.size() > 1;
  if (is_plane) text += heat_map(result) + '\n';
  if (!is_plane || result.cells.size() <= 16) {
    const auto shown = spread_over(result.cells.size(), kMostRows, result.best.value_or(0));
    text += output::cell_table(result, shown).render();
    if (shown.size() < result.cells.size())
      text += fmt::format("Only {} cells are shown; --output or --json gives all.\n", shown.size());
  } else if (result.best) {
    text += output::cell_table(result, {*result.best}).render();
  }
  return text + (result.best ? fmt::format("\nTo sample with the best cell: {}\n",
                                           printable(result.best_flags))
                             : "\nNo cell converged, so none is best.\n");
}

}  // namespace manywalk
