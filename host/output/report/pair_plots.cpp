// The plots of parameter_plots.hpp that show two parameters at once.
#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <numeric>

#include "host/output/report/parameter_plots.hpp"
#include "host/output/report/plot.hpp"
#include "host/output/text_table.hpp"
#include "host/support/numbers.hpp"

namespace manywalk::output {
namespace {

constexpr int kGrid = 48;
constexpr std::int64_t kMostPairedDraws = 200'000;
constexpr std::int64_t kDots = 400;
constexpr std::size_t kWalkSteps = 60;

std::vector<Point> pairs_of(const Summary& summary, std::size_t across, std::size_t up,
                            std::int64_t most) {
  const std::vector<double>& xs = summary.stored.values[across];
  std::vector<Point> points;
  const std::int64_t count = std::min(most, std::ssize(xs));
  for (std::int64_t i = 0; i < count; ++i) {
    const std::int64_t at = i * std::ssize(xs) / count;
    points.push_back({xs[at], summary.stored.values[up][at]});
  }
  return points;
}

Axis axis_of(const ParameterSummary& parameter, std::vector<double> also = {}) {
  also.insert(also.end(), {parameter.histogram_low, parameter.histogram_high});
  return Axis::around(also, false, parameter.name);
}

bool is_inside(const Axis& axis, double value) { return value >= axis.low && value < axis.high; }

/// A smoothed two-way histogram, and its contours.
class Density {
 public:
  Density(const std::vector<Point>& points, Axis x, Axis y)
      : x_(std::move(x)), y_(std::move(y)), cells_(kGrid * kGrid) {
    const auto cell = [](const Axis& axis, double value) {
      return std::min(kGrid - 1, static_cast<int>(axis.share(value) * kGrid));
    };
    for (const Point point : points) {
      if (is_inside(x_, point.x) && is_inside(y_, point.y))
        at(cell(x_, point.x), cell(y_, point.y)) += 1 / as_double(points.size());
    }
    // Fewer draws need more smoothing. The mass is then counted from the draws themselves.
    const std::vector<double> shares = cells_;
    for (int pass = 0; pass < (points.size() < 5000 ? 16 : 6); ++pass)
      smooth(pass % 2 == 0 ? 1 : kGrid);
    for (std::size_t i = 0; i < cells_.size(); ++i) by_height_.emplace_back(cells_[i], shares[i]);
    std::ranges::sort(by_height_, std::greater<>());
  }

  /// Pairs of points, by marching squares.
  [[nodiscard]] std::vector<Point> contour(double mass) {
    double level = 0;
    for (auto next = by_height_.begin(); next != by_height_.end() && mass > 0; ++next) {
      level = next->first;
      mass -= next->second;
    }
    constexpr std::array<std::array<int, 2>, 5> kCorners{{{0, 0}, {1, 0}, {1, 1}, {0, 1}, {0, 0}}};
    std::vector<Point> crossings;
    for (int square = 0; square < (kGrid - 1) * (kGrid - 1); ++square) {
      for (std::size_t side = 0; side < 4; ++side) {
        const int i = square % (kGrid - 1) + kCorners.at(side)[0];
        const int j = square / (kGrid - 1) + kCorners.at(side)[1];
        const int di = kCorners.at(side + 1)[0] - kCorners.at(side)[0];
        const int dj = kCorners.at(side + 1)[1] - kCorners.at(side)[1];
        if ((at(i, j) >= level) == (at(i + di, j + dj) >= level)) continue;
        const double t = (level - at(i, j)) / (at(i + di, j + dj) - at(i, j));
        crossings.push_back({std::lerp(x_.low, x_.high, (i + 0.5 + t * di) / kGrid),
                             std::lerp(y_.low, y_.high, (j + 0.5 + t * dj) / kGrid)});
      }
    }
    return crossings;
  }

 private:
  double& at(int i, int j) { return cells_[j * kGrid + i]; }

  void smooth(int stride) {
    const std::vector<double> before = cells_;
    for (int i = 0; i < kGrid * kGrid; ++i) {
      const int position = i / stride % kGrid;
      cells_[i] = (2 * before[i] + before[position > 0 ? i - stride : i] +
                   before[position < kGrid - 1 ? i + stride : i]) /
                  4;
    }
  }

  Axis x_;
  Axis y_;
  std::vector<double> cells_;
  std::vector<std::pair<double, double>> by_height_;
};

double correlation_of(const std::vector<Point>& points, const ParameterSummary& x,
                      const ParameterSummary& y) {
  std::array<double, 3> sums{};
  for (const Point point : points) {
    sums = {sums[0] + (point.x - x.mean) * (point.y - y.mean), sums[1] + square(point.x - x.mean),
            sums[2] + square(point.y - y.mean)};
  }
  return sums[0] / std::sqrt(sums[1] * sums[2]);
}

void draw_regions(Plot& plot, const std::vector<Point>& points, const Axis& x, const Axis& y) {
  Density density(points, x, y);
  plot.segments(density.contour(0.95), "thin ink");
  plot.segments(density.contour(0.5), "line ink");
}

std::vector<double> first_steps(const Summary& summary, std::size_t parameter, bool of_warmup) {
  const WarmupTrace& warmup = summary.warmup_trace;
  std::vector<double> values;
  for (std::size_t i = 0;
       i <= kWalkSteps && i < (of_warmup ? warmup.iterations.size() : summary.stored.draws); ++i) {
    values.push_back(of_warmup ? warmup.values[parameter][i * warmup.chains]
                               : summary.stored.values[parameter][i]);
  }
  return values;
}

}  // namespace

std::string pair_plot(const Summary& summary, std::size_t across, std::size_t up) {
  const Axis x = axis_of(summary.parameters[across]);
  const Axis y = axis_of(summary.parameters[up]);
  const std::vector<Point> points = pairs_of(summary, across, up, kMostPairedDraws);
  std::vector<Point> shown = pairs_of(summary, across, up, kDots);
  std::erase_if(shown,
                [&](Point point) { return !is_inside(x, point.x) || !is_inside(y, point.y); });
  Plot plot(280, 240, x, y);
  plot.dots(shown, "c0");
  draw_regions(plot, points, x, y);
  return plot.finish(
      "r = " +
      fixed(correlation_of(points, summary.parameters[across], summary.parameters[up]), 2));
}

std::string walk_plot(const Summary& summary, std::size_t across, std::size_t up) {
  const bool of_warmup = std::max(across, up) < summary.warmup_trace.values.size() &&
                         summary.warmup_trace.iterations.size() > 1;
  const std::vector<double> ys = first_steps(summary, up, of_warmup);
  std::vector<double> xs = first_steps(summary, across, of_warmup);
  if (across == up) std::iota(xs.begin(), xs.end(), 0);
  const Axis x =
      across == up ? Axis::around(xs, false, "step") : axis_of(summary.parameters[across], xs);
  const Axis y = axis_of(summary.parameters[up], ys);
  std::vector<Point> points;
  for (std::size_t i = 0; i < xs.size(); ++i) points.push_back({xs[i], ys[i]});
  Plot plot(572, 240, x, y);
  if (across != up) draw_regions(plot, pairs_of(summary, across, up, kMostPairedDraws), x, y);
  plot.line(points, "thin c1");
  plot.dots(points, "c1");
  plot.label(points.front(), "start");
  return plot.finish(fmt::format("chain 1, its first {} {}", points.size() - (of_warmup ? 1 : 0),
                                 of_warmup ? "iterations of warm-up" : "draws"));
}

}  // namespace manywalk::output
