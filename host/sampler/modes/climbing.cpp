#include "host/sampler/modes/climbing.hpp"

#include <Eigen/Core>
#include <Eigen/Eigenvalues>
#include <algorithm>
#include <array>

#include <Eigen/Cholesky>
#include <numeric>
#include "host/sampler/warmup/window.hpp"

namespace manywalk::sampler {
namespace {

using Eigen::MatrixXd;
using Eigen::VectorXd;

constexpr std::size_t kMostClimbed = 32;
constexpr int kMostTurns = 8;
constexpr int kNewtonRounds = 2;
constexpr int kWidthRounds = 12;
constexpr double kLeastGain = 0.2;
constexpr double kWidest = 1e9;
constexpr double kLongestLogStep = 4;
constexpr double kProbe = 0.25;  // in widths
constexpr std::array kStrides{0.002, 0.02, 0.1, 0.3, 0.6, 1.0, 2.0, 4.0};

/// Far from a peak the heights are large, and a difference must be wider to outlast their rounding.
double probe_length(double height) { return std::max(kProbe, 1e-4 * std::sqrt(std::abs(height))); }

Point moved(Point point, const std::vector<int>& coordinates, const VectorXd& change) {
  for (Eigen::Index i = 0; i < change.size(); ++i) point[coordinates[i]] += change(i);
  return point;
}

/// One point's Newton steps, in a basis that makes the curvature about the same in all directions.
class Newton {
 public:
  Newton(Sighting& sighting, const std::vector<int>& coordinates)
      : at_(sighting),
        coordinates_(coordinates),
        size_(std::ssize(coordinates)),
        basis_(MatrixXd::Zero(size_, size_)) {
    for (Eigen::Index i = 0; i < size_; ++i) basis_(i, i) = at_.widths[coordinates[i]];
  }

  void ask_for_differences(std::vector<Point>& asked) {
    basis_ *= probe_length(at_.height);
    for (Eigen::Index i = 0; i < size_; ++i) {
      asked.push_back(moved(at_.point, coordinates_, basis_.col(i)));
      asked.push_back(moved(at_.point, coordinates_, -basis_.col(i)));
      for (Eigen::Index j = 0; j < i; ++j)
        asked.push_back(moved(at_.point, coordinates_, basis_.col(i) + basis_.col(j)));
    }
  }

  void take_differences(const double*& found, const Problem& problem, std::vector<Point>& asked) {
    const auto finite_or = [](double x, double other) { return std::isfinite(x) ? x : other; };
    VectorXd ahead(size_);
    VectorXd slope(size_);
    MatrixXd curvature(size_, size_);
    for (Eigen::Index i = 0; i < size_; ++i) {
      ahead(i) = *found++ - at_.height;
      const double behind = *found++ - at_.height;
      slope(i) = finite_or((ahead(i) - behind) / 2, 0);
      curvature(i, i) = finite_or(-ahead(i) - behind, 1);
      for (Eigen::Index j = 0; j < i; ++j)
        curvature(i, j) = curvature(j, i) =
            finite_or(ahead(i) + ahead(j) - (*found++ - at_.height), 0);
    }
    // The sizes of the eigenvalues make it an ascent wherever the surface is not concave.
    const Eigen::SelfAdjointEigenSolver<MatrixXd> solver(curvature);
    const double least = 1e-10 * square(probe_length(at_.height));
    const MatrixXd root =
        solver.eigenvectors() *
        solver.eigenvalues().cwiseAbs().cwiseMax(least).cwiseSqrt().cwiseInverse().asDiagonal();
    basis_ = basis_ * root;
    VectorXd step = basis_ * (root.transpose() * slope);
    double longest = kLongestLogStep;
    for (Eigen::Index i = 0; i < size_; ++i) {
      if (problem.plan.target.coordinates[coordinates_[i]].transform != plan::Transform::none)
        longest = std::max(longest, std::abs(step(i)));
    }
    step *= kLongestLogStep / longest;
    for (const double stride : kStrides)
      asked.push_back(moved(at_.point, coordinates_, stride * step));
  }

  void take_strides(const double* found, const Point* tried) {
    const auto best = std::max_element(found, found + kStrides.size()) - found;
    if (!(found[best] > at_.height)) return;
    at_.height = found[best];
    at_.point = tried[best];
  }

  [[nodiscard]] MatrixXd covariance() const { return basis_ * basis_.transpose(); }

 private:
  Sighting& at_;
  const std::vector<int>& coordinates_;
  Eigen::Index size_;
  MatrixXd basis_;
};

void raise(const Problem& problem, const std::vector<int>& coordinates, const Heights& heights,
           std::vector<Sighting>& sightings) {
  if (coordinates.empty()) return;
  measure_widths(coordinates, heights, sightings);
  std::vector<Newton> climbers;
  climbers.reserve(sightings.size());
  for (Sighting& sighting : sightings) climbers.emplace_back(sighting, coordinates);
  for (int round = 0; round < kNewtonRounds; ++round) {
    std::vector<Point> asked;
    for (Newton& climber : climbers) climber.ask_for_differences(asked);
    std::vector<double> found = heights(std::exchange(asked, {}));
    const double* next = found.data();
    for (Newton& climber : climbers) climber.take_differences(next, problem, asked);
    found = heights(asked);
    for (std::size_t i = 0; i < climbers.size(); ++i)
      climbers[i].take_strides(&found[i * kStrides.size()], &asked[i * kStrides.size()]);
  }
}

bool has_spread(graph::Distribution distribution) {
  using enum graph::Distribution;
  return distribution == normal || distribution == student_t || distribution == log_normal ||
         distribution == laplace || distribution == logistic;
}

}  // namespace

Roles::Roles(const Problem& problem) {
  const graph::Graph& graph = problem.model.graph;
  std::vector<graph::NodeId> centres;
  std::vector<graph::NodeId> spreads;
  std::vector<graph::NodeId> noises;
  for (const graph::Random& random : graph.randoms) {
    if (!has_spread(graph.distribution_of(random))) continue;
    centres.push_back(graph.parameters_of(random)[0]);
    spreads.push_back(graph.parameters_of(random)[1]);
    if (random.observed) noises.push_back(spreads.back());
  }
  const std::vector<bool> in_centre = reachable_from(graph.pool, centres);
  const std::vector<bool> in_spread = reachable_from(graph.pool, spreads);
  const std::vector<bool> in_noise = reachable_from(graph.pool, noises);
  for (int i = 0; i < problem.plan.block; ++i) {
    const plan::Coordinate& coordinate = problem.plan.target.coordinates[i];
    const graph::NodeId node = graph.unknowns[coordinate.unknown].node;
    const bool is_scale =
        in_spread[node] && (coordinate.transform != plan::Transform::none || !in_centre[node]);
    std::vector<int>& role = is_scale ? scales : locations;
    if (role.size() == kMostClimbed) continue;
    role.push_back(i);
    if (is_scale && in_noise[node]) noise_scales.push_back(i);
  }
}

double Roles::probes() const {
  const auto of = [](double size) {
    return 6 * size + kNewtonRounds * (size * (size + 3) / 2 + as_double(kStrides.size()));
  };
  return 4 * (of(as_double(locations.size())) + of(as_double(scales.size())));
}

std::optional<std::vector<double>> fit_peak(const Problem& problem, const Heights& heights,
                                            Sighting start) {
  constexpr int kMostSteps = 12;
  std::vector<int> all(problem.coordinates());
  std::iota(all.begin(), all.end(), 0);
  Newton newton(start, all);
  for (int step = 0; step < kMostSteps; ++step) {
    const double before = start.height;
    std::vector<Point> asked;
    newton.ask_for_differences(asked);
    const std::vector<double> found = heights(asked);
    const double* next = found.data();
    asked.clear();
    newton.take_differences(next, problem, asked);
    newton.take_strides(heights(asked).data(), asked.data());
    if (step == 0 || start.height > before + 2 * kLeastGain) continue;
    const Eigen::LLT<MatrixXd> cholesky(newton.covariance());
    if (cholesky.info() != Eigen::Success || !cholesky.matrixLLT().allFinite()) break;
    std::vector<double> fit = std::move(start.point);
    for (const int row : all) {
      for (int column = 0; column <= row; ++column)
        fit.push_back(cholesky.matrixLLT()(row, column));
    }
    return fit;
  }
  return std::nullopt;
}

void measure_widths(const std::vector<int>& coordinates, const Heights& heights,
                    std::vector<Sighting>& sightings) {
  std::vector<std::pair<Sighting*, int>> open;
  for (Sighting& sighting : sightings) {
    for (const int i : coordinates) open.emplace_back(&sighting, i);
  }
  for (int round = 0; round < kWidthRounds && !open.empty(); ++round) {
    std::vector<Point> asked;
    for (const auto& [at, i] : open) {
      for (const double side : {-2.0, 2.0})
        asked.emplace_back(at->point)[i] += side * probe_length(at->height) * at->widths[i];
    }
    const std::vector<double> found = heights(asked);
    std::size_t kept = 0;
    for (std::size_t k = 0; k < open.size(); ++k) {
      const auto [at, i] = open[k];
      const double below = std::isfinite(found[2 * k]) ? found[2 * k] : found[2 * k + 1];
      const double above = std::isfinite(found[2 * k + 1]) ? found[2 * k + 1] : below;
      const double bend =
          std::abs(2 * at->height - below - above) / square(2 * probe_length(at->height));
      const double factor = std::clamp(std::isnan(bend) ? 1 : 1 / std::sqrt(bend), 1e-3, 30.0);
      // Off a narrow peak the drop no longer tells how narrow it is, so hurry.
      const double hurry = round > 1 && factor < 0.3 ? 0.03 : 1;
      at->widths[i] = std::min(at->widths[i] * factor * hurry, kWidest);
      if ((factor < 0.3 || factor > 3) && at->widths[i] < kWidest) open[kept++] = open[k];
    }
    open.resize(kept);
  }
}

void climb(const Problem& problem, const Roles& roles, const Heights& heights,
           std::vector<Sighting>& sightings) {
  std::vector<std::size_t> rising;
  for (std::size_t i = 0; i < sightings.size(); ++i) {
    if (std::isfinite(sightings[i].height)) rising.push_back(i);
  }
  for (int turn = 0; turn < kMostTurns && !rising.empty(); ++turn) {
    std::vector<Sighting> raised;
    raised.reserve(rising.size());
    for (const std::size_t i : rising) raised.push_back(sightings[i]);
    raise(problem, roles.locations, heights, raised);
    raise(problem, roles.scales, heights, raised);
    std::size_t kept = 0;
    for (std::size_t k = 0; k < raised.size(); ++k) {
      const std::size_t i = rising[k];
      if (raised[k].height > sightings[i].height + kLeastGain) rising[kept++] = i;
      sightings[i] = std::move(raised[k]);
    }
    rising.resize(kept);
  }
  measure_widths(roles.locations, heights, sightings);
  measure_widths(roles.scales, heights, sightings);
  // A chain stays half a unit for each coordinate below the peak.
  const double descent = as_double(roles.locations.size() + roles.scales.size()) / 2;
  for (Sighting& sighting : sightings)
    sighting.score = sighting.height - descent + log_volume(problem, sighting.widths);
}

}  // namespace manywalk::sampler
