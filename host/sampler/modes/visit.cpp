#include "host/sampler/modes/visit.hpp"

#include <algorithm>
#include <numbers>

#include "host/sampler/warmup/covariance.hpp"
#include "host/sampler/warmup/tuner.hpp"

namespace manywalk::sampler {
namespace {

using diagnostics::ChainMoments;

constexpr std::int64_t kVisitors = 32;
constexpr std::int64_t kFirstStay = 32;
constexpr std::int64_t kFewestStayers = 12;
constexpr double kSettledRhat = 1.2;
constexpr std::int64_t kMonitorDraws = 16;
constexpr int kRoughDraws = 256;

ChainMoments part_of(const ChainMoments& all, const std::vector<std::int64_t>& chains) {
  ChainMoments part{all.count, {}, {}};
  for (const std::int64_t chain : chains) {
    part.means.push_back(all.means[chain]);
    part.squares.push_back(all.squares[chain]);
  }
  return part;
}

double median_of(std::vector<double> values) {
  std::ranges::nth_element(values, values.begin() + std::ssize(values) / 2);
  return values[values.size() / 2];
}

/// A long step may carry a chain to another mode of the same height, and the fit would span both.
void drop_leavers(const ChainMoments& coordinate, std::vector<std::int64_t>& stayers) {
  constexpr double kFarthest = 6;
  if (stayers.empty()) return;
  const double middle = median_of(part_of(coordinate, stayers).means);
  const auto squared_distance = [&](std::int64_t chain) {
    return square(coordinate.means[chain] - middle) + coordinate.squares[chain] / coordinate.count;
  };
  std::vector<double> distances(stayers.size());
  std::ranges::transform(stayers, distances.begin(), squared_distance);
  const double most = square(kFarthest) * median_of(std::move(distances));
  std::erase_if(stayers, [&](std::int64_t chain) { return squared_distance(chain) > most; });
}

/// The chains that spent the late half neither in a known mode, nor far from the others.
std::vector<std::int64_t> find_stayers(const WindowReport& report, int size,
                                       const std::vector<FoundMode>& known) {
  const std::int64_t snapshots = std::ssize(report.sample_densities) / kVisitors;
  std::vector<std::int64_t> stayers;
  Point point(size);
  for (std::int64_t chain = 0; chain < kVisitors; ++chain) {
    std::int64_t away = 0;
    for (std::int64_t snapshot = 0; snapshot < snapshots; ++snapshot) {
      for (int i = 0; i < size; ++i)
        point[i] = report.block_samples[(snapshot * size + i) * kVisitors + chain];
      const double height = report.sample_densities[snapshot * kVisitors + chain];
      away += std::ranges::any_of(known,
                                  [&](const FoundMode& mode) { return mode.covers(point, height); })
                  ? 1
                  : 0;
    }
    if (4 * away <= snapshots) stayers.push_back(chain);
  }
  if (stayers.empty()) return stayers;
  const std::vector<double>& heights = report.late.back().means;
  const double median = median_of(part_of(report.late.back(), stayers).means);
  std::erase_if(stayers, [&](std::int64_t chain) {
    return !(std::abs(heights[chain] - median) < 4 + 2 * std::sqrt(size));
  });
  for (int i = 0; i < size; ++i) drop_leavers(report.late[i], stayers);
  return stayers;
}

WindowReport part_of(const WindowReport& all, const std::vector<std::int64_t>& chains) {
  WindowReport part{
      .iterations = all.iterations, .chains = std::ssize(chains), .accepted = all.accepted};
  for (std::size_t i = 0; i < all.early.size(); ++i) {
    part.early.push_back(part_of(all.early[i], chains));
    part.late.push_back(part_of(all.late[i], chains));
  }
  const auto keep = [&chains](const std::vector<double>& rows) {
    std::vector<double> kept;
    for (std::size_t first = 0; first < rows.size(); first += kVisitors) {
      for (const std::int64_t chain : chains) kept.push_back(rows[first + chain]);
    }
    return kept;
  };
  part.lowest_density = keep(all.lowest_density);
  part.block_samples = keep(all.block_samples);
  return part;
}

}  // namespace

Visit visit(Landscape& landscape, const Sighting& start, const std::vector<FoundMode>& known,
            std::int64_t longest_window) {
  const Problem& problem = landscape.problem;
  const int size = problem.coordinates();
  Ensemble ensemble = landscape.make_ensemble(kVisitors);
  Tuner tuner(problem, std::nullopt, false);
  tuner.walk_only();
  tuner.setting().apply_to(ensemble);
  place_at(problem, ensemble, {start});
  tuner.start_afresh();
  Visit result;
  WindowReport report;
  std::vector<std::int64_t> stayers;
  bool has_settled = false;
  for (std::int64_t length = kFirstStay; !has_settled && length <= longest_window; length *= 2) {
    tuner.set_gain(std::max(0.15, 0.6 * kFirstStay / as_double(length)));
    tuner.setting().apply_to(ensemble);
    const WindowReport whole = watch_window(problem, ensemble, length, true);
    result.work += as_double(kVisitors * length) * tuner.iteration_cost();
    if (whole.iterations < length) return result;
    stayers = find_stayers(whole, size, known);
    if (std::ssize(stayers) < kFewestStayers) return result;
    report = part_of(whole, stayers);
    has_settled = length > kFirstStay && report.disagreement(problem) < kSettledRhat;
    tuner.refit(report);
  }
  const std::vector<Sighting> ends = sight_chains(problem, ensemble, kVisitors);
  auto table = fit_block(report, size);
  if (!table || landscape.is_unresolved(ends[stayers[0]])) return result;

  StudentFit fit(std::move(*table), size);
  if (std::ranges::any_of(known,
                          [&fit](const FoundMode& other) { return fit.overlaps(other.fit); }))
    return result;

  FoundMode& mode = result.mode.emplace(FoundMode{std::move(fit)});
  mode.has_settled = has_settled;
  for (const std::int64_t chain : stayers) mode.members.push_back(ends[chain]);
  mode.log_mass = mode.most_log_mass = report.late.back().mean() + mode.fit.log_determinant() +
                                       size * (1 + std::log(2 * std::numbers::pi)) / 2;
  weigh(landscape, {&mode, 1}, kRoughDraws);
  // A far draw of the t can land in another mode, whose mass is not this one's.
  mode.log_mass =
      std::clamp(mode.log_mass, mode.most_log_mass - 3 * size, mode.most_log_mass + 0.5);
  ensemble.begin_draws(1);
  if (ensemble.draw(kMonitorDraws, {}) == 0) return {std::nullopt, result.work};
  for (const ChainMoments& moments : ensemble.take_moments()) {
    const ChainMoments own = part_of(moments, stayers);
    mode.means.push_back(own.mean());
    mode.variances.push_back(own.variance());
  }
  return result;
}

void measure_monitors(const Problem& problem, const backends::Kernel& kernel, std::uint64_t seed,
                      FoundMode& mode) {
  Control control;
  Ensemble ensemble(problem, kernel, {kVisitors, seed}, control);
  Tuner tuner(problem, std::nullopt, false);
  tuner.walk_only();
  tuner.setting().apply_to(ensemble);
  place_at(problem, ensemble, mode.members);
  ensemble.begin_draws(1);
  ensemble.draw(kMonitorDraws, {});
  std::vector<std::int64_t> stayers;
  const std::vector<Sighting> ends = sight_chains(problem, ensemble, kVisitors);
  for (std::int64_t chain = 0; chain < kVisitors; ++chain) {
    if (mode.covers(ends[chain].point, ends[chain].height)) stayers.push_back(chain);
  }
  mode.means.clear();
  mode.variances.clear();
  for (const ChainMoments& moments : ensemble.take_moments()) {
    const ChainMoments own = stayers.empty() ? moments : part_of(moments, stayers);
    mode.means.push_back(own.mean());
    mode.variances.push_back(own.variance());
  }
}

}  // namespace manywalk::sampler
