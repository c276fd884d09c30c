// The report of `sweep`.
#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "host/output/report/page.hpp"
#include "host/output/report/plot.hpp"
#include "host/output/wording.hpp"
#include "host/support/numbers.hpp"
#include "host/support/text.hpp"
#include "manywalk/manywalk.hpp"

namespace manywalk {
namespace {

using output::Axis;
using output::Plot;
using output::Point;
using output::significant;

constexpr std::size_t kMostLines = 6;
constexpr std::size_t kMostPoints = 400;
constexpr std::size_t kMostSide = 50;
constexpr std::size_t kMostMaps = 3;

/// One axis of the grid, seen from the best cell.
struct Direction {
  const SweepAxis& axis;
  std::size_t stride;  // between cells
  std::size_t best;    // position

  [[nodiscard]] std::string label() const {
    if (axis.is_relative) return "multiple of the tuned steps";
    return axis.name.empty() ? "step" : "step of " + axis.name;
  }
  [[nodiscard]] std::size_t move(std::size_t cell, std::size_t position) const {
    return cell - best * stride + position * stride;
  }
};

std::string curves(const SweepResult& result, const Direction& along, double CellParameter::*figure,
                   const std::string& caption) {
  const std::size_t best = result.best.value_or(0);
  const std::vector<double>& steps = along.axis.values;
  std::vector<std::size_t> positions = output::spread_over(steps.size(), kMostPoints, along.best);
  std::ranges::sort(positions, {}, [&steps](std::size_t i) { return steps[i]; });
  const std::size_t lines = std::min(kMostLines, result.cells[best].parameters.size());
  double top = figure == &CellParameter::acceptance ? 1 : 0;
  for (const std::size_t position : positions) {
    for (std::size_t i = 0; i < lines; ++i)
      top = std::max(top, result.cells[along.move(best, position)].parameters[i].*figure);
  }
  Plot plot(560, 300,
            Axis::around(steps, steps[positions.back()] > 30 * steps[positions[0]], along.label()),
            {0, top > 0 ? 1.05 * top : 1});
  if (result.best)
    plot.segments({{steps[along.best], 0}, {steps[along.best], 2 * top}}, "dash faint");
  for (std::size_t i = 0; i < lines; ++i) {
    std::vector<Point> all;
    std::vector<Point> converged;
    for (const std::size_t position : positions) {
      const SweepCell& cell = result.cells[along.move(best, position)];
      all.push_back({steps[position], cell.parameters[i].*figure});
      if (cell.converged) converged.push_back(all.back());
    }
    plot.line(all, "dash " + output::colour(i));
    plot.line(converged, "line " + output::colour(i));
    plot.dots(converged, output::colour(i));
    plot.legend(result.cells[best].parameters[i].name, output::colour(i));
  }
  return plot.finish(caption);
}

/// Dark blue through green to yellow, rising in lightness.
std::string heat(double share) {
  constexpr std::array<std::array<double, 3>, 4> kStops{
      {{40, 32, 90}, {45, 105, 145}, {55, 175, 125}, {245, 228, 65}}};
  const double position = 2.999 * std::clamp(share > 0 ? share : 0, 0.0, 1.0);
  const auto stop = static_cast<std::size_t>(position);
  std::string hex = "#";
  for (std::size_t i = 0; i < 3; ++i) {
    hex += fmt::format("{:02x}",
                       std::lround(std::lerp(kStops.at(stop).at(i), kStops.at(stop + 1).at(i),
                                             position - as_double(stop))));
  }
  return hex;
}

template <class Figure>
std::string heat_map(const SweepResult& result, const Direction& across, const Direction& up,
                     double top, const std::string& caption, const Figure& figure) {
  const auto columns = output::spread_over(across.axis.values.size(), kMostSide, across.best);
  const auto rows = output::spread_over(up.axis.values.size(), kMostSide, up.best);
  Plot plot(380, 340, {0, as_double(columns.size()), false, across.label(), false},
            {0, as_double(rows.size()), false, up.label(), false});
  std::vector<Point> outline;
  for (std::size_t i = 0; i < columns.size(); ++i) {
    const double x = as_double(i);
    for (std::size_t j = 0; j < rows.size(); ++j) {
      const double y = as_double(j);
      const std::size_t cell = up.move(across.move(result.best.value_or(0), columns[i]), rows[j]);
      plot.box({x, y}, {x + 1, y + 1}, "",
               result.cells[cell].converged ? heat(figure(result.cells[cell]) / top) : "#9aa0aa");
      if (cell == result.best) outline = {{x, y}, {x + 1, y}, {x + 1, y + 1}, {x, y + 1}, {x, y}};
      if (i == 0 && j % (rows.size() / 8 + 1) == 0)
        plot.y_tick(y + 0.5, significant(up.axis.values[rows[j]], 3));
    }
    if (i % (columns.size() / 6 + 1) == 0)
      plot.x_tick(x + 0.5, significant(across.axis.values[columns[i]], 3));
  }
  plot.line(outline, "line bad");
  return plot.finish(fmt::format("{}, 0 to {}", caption, significant(top, 3)));
}

void add_heat_maps(const SweepResult& result, const Direction& across, const Direction& up,
                   output::Page& page) {
  const SweepCell& best = result.cells[result.best.value_or(0)];
  page.heading("The grid",
               "From dark blue (0) to yellow (the top of the range). The best cell is outlined, "
               "and grey cells did not converge.");
  std::string maps = heat_map(result, across, up, best.least_ess_per_draw(), "least ESS per draw",
                              [](const SweepCell& cell) { return cell.least_ess_per_draw(); });
  for (std::size_t i = 0; i < std::min(kMostMaps, best.parameters.size()); ++i) {
    if (std::isnan(best.parameters[i].acceptance)) continue;
    maps += heat_map(result, across, up, 1, "acceptance of " + best.parameters[i].name,
                     [i](const SweepCell& cell) { return cell.parameters[i].acceptance; });
  }
  page.plots(maps);
}

}  // namespace

std::string to_html(const SweepResult& result) {
  output::Page page(
      result.best.has_value(),
      result.best ? "Best cell: " + output::steps_of(result, result.cells[*result.best])
                  : "No cell converged, so none is best.",
      output::describe_sweep(result) + ", " + output::describe_run(result.run), result.warnings);
  if (result.best) {
    page.table(output::cell_table(result, {*result.best}));
    page.note("To sample with it: " + result.best_flags);
  }
  std::vector<Direction> directions;
  std::size_t stride = result.cells.size();
  for (const SweepAxis& axis : result.axes) {
    stride /= axis.values.size();
    if (axis.values.size() > 1)
      directions.push_back({axis, stride, result.best.value_or(0) / stride % axis.values.size()});
  }
  if (directions.size() > 1) add_heat_maps(result, directions[0], directions[1], page);
  if (!directions.empty()) {
    page.heading(directions.size() > 1 ? "Through the best cell" : "ESS and acceptance",
                 "The upright line marks the best step. A curve is dashed where its cells did not "
                 "converge.");
  }
  for (std::size_t i = 0; i < std::min<std::size_t>(directions.size(), 4); ++i) {
    page.plots(curves(result, directions[i], &CellParameter::ess_per_draw, "ESS per draw") +
               curves(result, directions[i], &CellParameter::acceptance, "acceptance"));
  }
  return page.finish();
}

}  // namespace manywalk
