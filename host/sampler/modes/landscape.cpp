#include "host/sampler/modes/landscape.hpp"

#include <algorithm>
#include <array>
#include <cfloat>

namespace manywalk::sampler {
namespace {

constexpr std::array kShares{0.03, 0.15, 0.35, 0.6, 0.85};
constexpr double kDeepestDip = 1.5;

// A launch costs about as much as a tile of a small model.
std::int64_t lanes_for(double cost) { return cost < 1000 ? 128 : (cost < 2e4 ? 32 : 16); }

}  // namespace

Landscape::Landscape(const Problem& sampled, const backends::Kernel& kernel, Precision precision,
                     std::uint64_t seed, Control& clock)
    : problem(sampled),
      control(clock),
      density_cost(50 + sampled.plan.density_cost),
      kernel_(kernel),
      precision_(precision),
      seed_(seed),
      probes_(make_ensemble(lanes_for(density_cost))) {}

Ensemble Landscape::make_ensemble(std::int64_t chains) {
  return {problem, kernel_, {chains, next_seed(), 0}, control};
}

std::vector<double> Landscape::heights(const std::vector<Point>& points) {
  std::vector<double> all(points.size(), -kInfinity);
  const auto count = std::ssize(points);
  for (std::int64_t first = 0; first < count && !control.should_stop(); first += probes_.size()) {
    const std::int64_t used = std::min(probes_.size(), count - first);
    probes_.place(
        [&](int i, std::int64_t lane) { return points[first + std::min(lane, used - 1)][i]; });
    const std::vector<double> found = probes_.log_densities(used);
    for (std::int64_t lane = 0; lane < used; ++lane) {
      if (std::isfinite(found[lane])) all[first + lane] = found[lane];
    }
  }
  return all;
}

std::vector<bool> Landscape::share_a_hill(const Sighting& from,
                                          const std::vector<Sighting>& others) {
  std::vector<Point> between;
  between.reserve(others.size() * kShares.size());
  for (const Sighting& other : others) {
    for (const double share : kShares) {
      Point& point = between.emplace_back(share < 0.5 ? from.point : other.point);
      for (int i = 0; i < problem.coordinates(); ++i) {
        if (problem.is_real(i)) point[i] = std::lerp(from.point[i], other.point[i], share);
      }
    }
  }
  const std::vector<double> found = heights(between);
  std::vector<bool> shared(others.size(), true);
  for (std::size_t i = 0; i < found.size(); ++i) {
    const std::size_t other = i / kShares.size();
    const double chord =
        std::lerp(from.height, others[other].height, kShares.at(i % kShares.size()));
    if (!(found[i] >= chord - kDeepestDip)) shared[other] = false;
  }
  return shared;
}

bool Landscape::is_unresolved(const Sighting& sighting) const {
  const double spacing = precision_ == Precision::single ? FLT_EPSILON : DBL_EPSILON;
  for (int i = 0; i < problem.coordinates(); ++i) {
    if (problem.is_real(i) &&
        sighting.widths[i] < 30 * spacing * (std::abs(sighting.point[i]) + spacing))
      return true;
  }
  return false;
}

}  // namespace manywalk::sampler
