#include "host/output/report/plot.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "host/output/report/page.hpp"
#include "host/support/numbers.hpp"

namespace manywalk::output {
namespace {

constexpr double kLeft = 48;
constexpr double kRight = 12;
constexpr double kTop = 6;

std::string tick_text(double value, const std::vector<double>& ticks) {
  const double spacing = ticks.size() > 1 ? ticks[1] - ticks[0] : std::abs(value);
  if (value == 0) return "0";
  if (std::abs(value) >= 1e4 && spacing >= std::abs(value) / 100 && std::abs(value) < 1e15) {
    return (value < 0 ? "-" : "") + abbreviated(std::abs(value));
  }
  return significant(
      value, std::clamp(static_cast<int>(std::log10(std::abs(value) / spacing)) + 2, 4, 12));
}

}  // namespace

Axis Axis::around(std::span<const double> values, bool is_logarithmic, std::string label) {
  double low = kInfinity;
  double high = -kInfinity;
  for (const double value : values) {
    const double t = is_logarithmic ? std::log10(value) : value;
    if (!(std::abs(t) < 1e300)) continue;
    low = std::min(low, t);
    high = std::max(high, t);
  }
  if (low > high) low = high = 0;
  const double margin = high > low ? (high - low) / 25 : std::max(0.5, std::abs(low) / 100);
  const auto back = [is_logarithmic](double t) { return is_logarithmic ? std::pow(10, t) : t; };
  return {back(low - margin), back(high + margin), is_logarithmic, std::move(label)};
}

double Axis::share(double value) const {
  return is_logarithmic ? std::log(value / low) / std::log(high / low)
                        : (value - low) / (high - low);
}

std::vector<double> Axis::ticks(int most) const {
  std::vector<double> values;
  const double decades = std::log10(high / low);
  if (!has_ticks || !(high > low) || !std::isfinite(is_logarithmic ? decades : high - low))
    return values;
  if (is_logarithmic && decades > 0.8) {
    const int stride = static_cast<int>(std::ceil(decades / most));
    for (auto power = static_cast<int>(std::floor(std::log10(low))); power <= std::log10(high);
         power += stride) {
      for (const double lead : {1.0, 3.0}) {
        const double value = lead * std::pow(10, power);
        if (value >= low && value <= high && (lead == 1 || 2 * decades <= most))
          values.push_back(value);
      }
    }
    return values;
  }
  const double rough = (high - low) / most;
  const double unit = std::pow(10, std::floor(std::log10(rough)));
  const double step = unit * (rough <= 2 * unit ? 2 : (rough <= 5 * unit ? 5 : 10));
  for (int i = 0; i <= most; ++i) {
    const double value = (std::ceil(low / step) + i) * step;
    if (value <= high) values.push_back(value);
  }
  return values;
}

std::string colour(std::size_t number) { return fmt::format("c{}", number % 6); }

Plot::Plot(int width, int height, Axis x, Axis y)
    : width_(width),
      height_(height),
      x_(std::move(x)),
      y_(std::move(y)),
      bottom_(height - (x_.label.empty() ? 20 : 34)) {}

Point Plot::place(Point point) const {
  return {kLeft + std::clamp(x_.share(point.x), 0.0, 1.0) * (width_ - kLeft - kRight),
          bottom_ - std::clamp(y_.share(point.y), 0.0, 1.0) * (bottom_ - kTop)};
}

void Plot::path(const std::vector<Point>& points, const std::string& style,
                std::size_t run_length) {
  std::string data;
  std::size_t drawn = 0;
  for (const Point point : points) {
    const Point at = place(point);
    if (std::isnan(at.x + at.y)) continue;
    data += fmt::format("{}{:.1f} {:.1f}{}", drawn++ % run_length == 0 ? 'M' : 'L', at.x, at.y,
                        run_length == 1 ? "h0" : "");
  }
  if (!data.empty()) body_ += fmt::format(R"(<path class="{}" d="{}"/>)", style, data);
}

void Plot::line(const std::vector<Point>& points, const std::string& style) {
  path(points, style, points.size() + 2);
}
void Plot::dots(const std::vector<Point>& points, const std::string& style) {
  path(points, "dots " + style, 1);
}
void Plot::segments(const std::vector<Point>& points, const std::string& style) {
  path(points, style, 2);
}

void Plot::box(Point corner, Point opposite, const std::string& style, const std::string& fill) {
  const Point a = place(corner);
  const Point b = place(opposite);
  if (std::isnan(a.x + a.y + b.x + b.y)) return;
  body_ +=
      fmt::format(R"(<path {} d="M{:.1f} {:.1f}H{:.1f}V{:.1f}H{:.1f}z"/>)",
                  fill.empty() ? fmt::format(R"(class="{}")", style)
                               : fmt::format(R"(fill="{0}" stroke="{0}" stroke-width=".5")", fill),
                  a.x, a.y, b.x, b.y, a.x);
}

void Plot::bars(const std::vector<double>& heights, double low, double high,
                const std::string& style) {
  const double width = (high - low) / as_double(heights.size());
  for (std::size_t i = 0; i < heights.size(); ++i) {
    if (heights[i] > 0)
      box({low + (as_double(i) + 0.06) * width, 0},
          {low + (as_double(i) + 0.94) * width, heights[i]}, style);
  }
}

void Plot::label(Point at, const std::string& text, const std::string& anchor) {
  const Point spot = place(at);
  if (std::isnan(spot.x + spot.y)) return;
  body_ += fmt::format(R"(<text x="{:.0f}" y="{:.0f}" text-anchor="{}">{}</text>)",
                       spot.x + (anchor == "start" ? 4 : 0), std::max(spot.y - 4, kTop + 12),
                       anchor, escape(text));
}

void Plot::x_tick(double x, const std::string& text) {
  body_ += fmt::format(
      R"(<path class="frame" d="M{0:.0f} {1}v4"/><text x="{0:.0f}" y="{2}" text-anchor="middle">{3}</text>)",
      place({x, y_.low}).x, bottom_, bottom_ + 15, escape(text));
}

void Plot::y_tick(double y, const std::string& text) {
  const double at = place({x_.low, y}).y;
  body_ += fmt::format(
      R"(<path class="frame" d="M{} {:.0f}h-4"/><text x="{}" y="{:.0f}" text-anchor="end">{}</text>)",
      kLeft, at, kLeft - 6, at + 4, escape(text));
}

void Plot::legend(const std::string& text, const std::string& style) {
  legend_ += fmt::format(R"( <span class="{}">■&nbsp;{}</span>)", style, escape(text, 30));
}

std::string Plot::finish(const std::string& caption) {
  const std::vector<double> across = x_.ticks(std::max(3, width_ / 55));
  const std::vector<double> up = y_.ticks(std::max(3, height_ / 32));
  for (const double x : across) x_tick(x, tick_text(x, across));
  for (const double y : up) y_tick(y, tick_text(y, up));
  const std::string title =
      escape(y_.label.empty() ? caption : fmt::format("↑ {}; {}", y_.label, caption), 120);
  return fmt::format(
      R"(<figure style="width:{0}px"><figcaption>{2}{3}</figcaption><svg role="img" aria-label="{2}" width="{0}" height="{1}" viewBox="0 0 {0} {1}">)"
      R"({4}<path class="frame" d="M{5} {6}H{7}V{8}H{5}z"/><text x="{9}" y="{10}" text-anchor="middle">{11}</text></svg></figure>)"
      "\n",
      width_, height_, title, legend_, body_, kLeft, kTop, width_ - kRight, bottom_,
      (width_ + kLeft - kRight) / 2, height_ - 3, escape(x_.label, 40));
}

}  // namespace manywalk::output
