#include "host/sampler/warmup/window.hpp"

#include <algorithm>

#include "host/diagnostics/verdict.hpp"

namespace manywalk::sampler {
namespace {

constexpr std::int64_t kMostWatched = 1024;
constexpr std::int64_t kFewestSnapshots = 16;
constexpr std::int64_t kMostSnapshots = 1024;
constexpr std::int64_t kMostStatesKept = 1 << 19;  // values of one chain

void take_snapshot(const Problem& problem, Ensemble& ensemble, bool is_late, WindowReport& report) {
  const std::int64_t chains = report.chains;
  const std::vector<double> state = ensemble.slots(0, problem.coordinates(), chains);
  const std::vector<double> densities = ensemble.log_densities(chains);
  std::vector<diagnostics::ChainMoments>& half = is_late ? report.late : report.early;
  for (int i = 0; i < problem.coordinates(); ++i)
    half[i].observe(std::span(state).subspan(i * chains, chains));
  half.back().observe(densities);
  if (!is_late) return;
  report.block_samples.insert(report.block_samples.end(), state.begin(),
                              state.begin() + problem.plan.block * chains);
  report.sample_densities.insert(report.sample_densities.end(), densities.begin(), densities.end());
  for (std::int64_t chain = 0; chain < chains; ++chain) {
    report.lowest_density[chain] = std::min(report.lowest_density[chain], densities[chain]);
    report.highest_density[chain] = std::max(report.highest_density[chain], densities[chain]);
  }
}

}  // namespace

double WindowReport::disagreement(const Problem& problem) const {
  if (early.back().count < 2 || late.back().count < 2) return kInfinity;
  double worst = 1;
  for (int i = 0; i <= problem.coordinates(); ++i) {
    // A label that seldom flips says little by itself; it shows in the log density.
    if (i < problem.coordinates() &&
        problem.plan.moves[problem.move_of[i]].move.kind == kernel::kEnumerate)
      continue;
    worst = std::max(worst, split_rhat(early[i], late[i]));
  }
  return worst;
}

bool WindowReport::is_drifting() const {
  for (std::size_t i = 0; i < early.size(); ++i) {
    if (diagnostics::is_drifting(drift(early[i], late[i]), as_double(chains), early.size()))
      return true;
  }
  return false;
}

double WindowReport::least_renewal(int coordinates, std::int64_t sampled) const {
  if (states.size() < 4) return kNaN;
  double least = 1;
  for (int i = 0; i < coordinates; ++i) {
    double jumps = 0;
    double sum = 0;
    double squares = 0;
    for (std::size_t k = 1; k < states.size(); ++k) {
      for (std::int64_t at = i * sampled; at < (i + 1) * sampled; ++at) {
        const double offset = states[k][at] - states[0][i * sampled];
        jumps += square(states[k][at] - states[k - 1][at]);
        sum += offset;
        squares += square(offset);
      }
    }
    least = std::min(
        least,
        jumps / (2 * (squares - square(sum) / as_double(sampled * (std::ssize(states) - 1)))));
  }
  return 1 - std::pow(1 - least, (early.back().count + late.back().count) / as_double(iterations));
}

std::int64_t sampled_chains(const Problem& problem, std::int64_t chains) {
  return std::min<std::int64_t>(chains, problem.coordinates() < 500 ? 64 : 16);
}

std::int64_t watched_chains(const Problem& problem, std::int64_t chains) {
  const std::int64_t rows = 1 + problem.coordinates() + std::ssize(problem.plan.density_slots);
  return std::min(chains, std::clamp<std::int64_t>((1 << 21) / rows, 32, kMostWatched));
}

WindowReport watch_window(const Problem& problem, Ensemble& ensemble, std::int64_t iterations,
                          bool adapts, bool keeps_states) {
  WindowReport report;
  report.chains = watched_chains(problem, ensemble.size());
  report.early.resize(problem.coordinates() + 1);
  report.late.resize(problem.coordinates() + 1);
  report.lowest_density.assign(report.chains, kInfinity);
  report.highest_density.assign(report.chains, -kInfinity);
  // A covariance is good enough for independent proposals after some ten samples for each entry.
  const std::int64_t block = problem.plan.block;
  const std::int64_t wanted =
      divide_up(std::max<std::int64_t>(2048, 20 * block * block), report.chains);
  const std::int64_t snapshots =
      std::min(iterations, keeps_states ? 2 * kFewestSnapshots
                                        : std::clamp(wanted, kFewestSnapshots,
                                                     problem.plan.is_dear() ? 64 : kMostSnapshots));
  ensemble.clear_acceptances();
  for (std::int64_t i = 1; i <= snapshots; ++i) {
    const std::int64_t due = iterations * i / snapshots;
    report.iterations += ensemble.iterate(due - report.iterations, adapts, report.iterations);
    if (report.iterations < due) break;
    take_snapshot(problem, ensemble, 2 * i > snapshots, report);
    if (keeps_states && 4 * i > snapshots &&
        std::ssize(report.states) * problem.coordinates() < kMostStatesKept)
      report.states.push_back(
          ensemble.slots(0, problem.coordinates(), sampled_chains(problem, ensemble.size())));
  }
  report.accepted = ensemble.total_acceptances(report.chains);
  return report;
}

}  // namespace manywalk::sampler
