// A small SVG plot. Styles are class names of report.css.
#pragma once

#include <span>
#include <string>
#include <vector>

namespace manywalk::output {

struct Axis {
  double low = 0;
  double high = 1;
  bool is_logarithmic = false;
  std::string label;
  bool has_ticks = true;

  /// Covers the finite values, with a margin.
  static Axis around(std::span<const double> values, bool is_logarithmic = false,
                     std::string label = "");

  /// From 0 at `low` to 1 at `high`.
  [[nodiscard]] double share(double value) const;
  [[nodiscard]] std::vector<double> ticks(int most) const;
};

struct Point {
  double x;
  double y;
};

/// "c0" to "c5", in turn.
[[nodiscard]] std::string colour(std::size_t number);

class Plot {
 public:
  Plot(int width, int height, Axis x, Axis y);

  /// Points that are not finite are left out.
  void line(const std::vector<Point>& points, const std::string& style);
  void dots(const std::vector<Point>& points, const std::string& style);

  /// Each pair of points is one segment.
  void segments(const std::vector<Point>& points, const std::string& style);

  /// `fill` is a CSS colour, for when no class will do.
  void box(Point corner, Point opposite, const std::string& style, const std::string& fill = "");
  void bars(const std::vector<double>& heights, double low, double high, const std::string& style);
  void label(Point at, const std::string& text, const std::string& anchor = "start");
  void x_tick(double x, const std::string& text);
  void y_tick(double y, const std::string& text);
  void legend(const std::string& text, const std::string& style);

  [[nodiscard]] std::string finish(const std::string& caption);

 private:
  [[nodiscard]] Point place(Point point) const;
  void path(const std::vector<Point>& points, const std::string& style, std::size_t run_length);

  int width_;
  int height_;
  Axis x_;
  Axis y_;
  double bottom_;
  std::string body_;
  std::string legend_;
};

}  // namespace manywalk::output
