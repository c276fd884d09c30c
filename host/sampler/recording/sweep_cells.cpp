#include "host/sampler/recording/sweep_cells.hpp"

#include <algorithm>

#include "host/support/parallel.hpp"

namespace manywalk::sampler {
namespace {

using diagnostics::BatchLevel;
using diagnostics::ChainMoments;

struct Tallies {
  ChainMoments moments;
  std::vector<BatchLevel> levels;
  std::vector<double> jumps;
  std::vector<double> accepted;
};

std::span<const double> part(const std::vector<double>& values, std::int64_t cell,
                             std::int64_t chains) {
  return std::span(values).subspan(cell * chains, chains);
}

ChainMoments part(const ChainMoments& moments, std::int64_t cell, std::int64_t chains) {
  const auto means = part(moments.means, cell, chains);
  const auto squares = part(moments.squares, cell, chains);
  return {moments.count, {means.begin(), means.end()}, {squares.begin(), squares.end()}};
}

/// Says whether the chains were long enough to measure the cell.
bool measure(const Tallies& all, std::int64_t cell, const SweepResult& result,
             double posterior_variance, CellParameter& parameter) {
  const ChainMoments moments = part(all.moments, cell, result.chains);
  std::vector<BatchLevel> levels;
  levels.reserve(all.levels.size());
  for (const BatchLevel& level : all.levels)
    levels.push_back({level.length, part(level.moments, cell, result.chains)});
  parameter.mean = moments.mean();
  parameter.squared_jump =
      diagnostics::mean_of(part(all.jumps, cell, result.chains)) / moments.count;
  if (!all.accepted.empty()) {
    parameter.acceptance = diagnostics::mean_of(part(all.accepted, cell, result.chains)) /
                           (moments.count * as_double(result.run.thin));
  }
  if (posterior_variance == 0 && moments.variance() == 0) return true;  // a constant

  // Chains that have seen only a part of the posterior would look better than they are.
  const diagnostics::AutocorrelationTime time = autocorrelation_time(moments, levels);
  const bool is_measured = time.is_resolved && moments.variance() > posterior_variance / 4;
  const double variance =
      is_measured ? moments.variance() : std::fmax(moments.variance(), posterior_variance);
  const double decay = parameter.squared_jump / (2 * variance);
  parameter.autocorrelation = 1 - decay;
  // No reversible chain beats (1 - r) / (1 + r), where r is its lag-1 autocorrelation.
  parameter.ess_per_draw =
      is_measured ? 1 / time.value : std::fmin(1 / time.value, decay / (2 - std::min(decay, 1.0)));
  parameter.ess_per_draw_error = parameter.ess_per_draw * (is_measured ? time.relative_error : 1);
  return is_measured;
}

}  // namespace

void measure_cells(const Problem& problem, Ensemble& ensemble, const std::vector<double>& variances,
                   int threads, SweepResult& result) {
  std::vector<ChainMoments> moments = ensemble.take_moments();
  for (SweepCell& cell : result.cells) cell.converged = result.draws > 0;
  for (int i = 0; i < std::ssize(problem.monitors); ++i) {
    const problem::Monitor& monitor = problem.monitors[i];
    Tallies tallies{std::move(moments[i]), ensemble.batch_levels(i), ensemble.squared_jumps(i), {}};
    if (monitor.coordinate != kNoIndex)
      tallies.accepted = ensemble.acceptances(problem.move_of[monitor.coordinate]);
    parallel_for(std::ssize(result.cells), threads, [&](std::int64_t number) {
      SweepCell& cell = result.cells[number];
      CellParameter& parameter = cell.parameters.emplace_back(CellParameter{monitor.name});
      if (result.draws > 0 && !measure(tallies, number, result, variances[i], parameter))
        cell.converged = false;
    });
  }
}

}  // namespace manywalk::sampler
