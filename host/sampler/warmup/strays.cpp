#include "host/sampler/warmup/strays.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>

namespace manywalk::sampler {
namespace {

constexpr double kNegligible = 15;  // in log units: three parts in ten million
constexpr std::int64_t kMostRefuges = 32;

/// Laplace's estimate of the log mass of the mode that each chain is in.
std::vector<double> log_masses(const Problem& problem, const WindowReport& report) {
  std::vector<double> masses = report.late.back().means;
  for (int i = 0; i < problem.coordinates(); ++i) {
    if (problem.plan.target.coordinates[i].support.whole) continue;
    for (std::int64_t chain = 0; chain < report.chains; ++chain) {
      masses[chain] += std::log(std::max(report.late[i].squares[chain], 1e-300)) / 2;
    }
  }
  return masses;
}

}  // namespace

std::int64_t Rescue::apply_to(const Problem& problem, Ensemble& ensemble) const {
  std::vector<Sighting> chains = sight_chains(problem, ensemble, ensemble.size());
  std::int64_t moved = 0;
  for (std::int64_t chain = 0; chain < ensemble.size(); ++chain) {
    if (!is_stranded(chain, chains[chain])) continue;
    chains[chain] = refuges[chain % std::ssize(refuges)];
    ++moved;
  }
  if (moved > 0) place_at(problem, ensemble, chains);
  return moved;
}

std::optional<Rescue> plan_rescue(const Problem& problem, const WindowReport& report,
                                  Ensemble& ensemble) {
  if (report.late.back().count < 4) return std::nullopt;
  const std::vector<double> masses = log_masses(problem, report);
  std::vector<std::int64_t> order(report.chains);
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(
      order, {}, [&masses](std::int64_t chain) { return std::fmax(masses[chain], -kInfinity); });
  // A quarter of the chains must bear a mode out, so that a few in a spike decide nothing.
  const std::int64_t rank = 3 * (report.chains - 1) / 4;
  const std::int64_t witness = order[rank];
  // The floor lies just above the chains that are stranded, and must spare all others.
  double floor = -kInfinity;
  double lowest_kept = kInfinity;
  for (std::int64_t chain = 0; chain < report.chains; ++chain) {
    if (report.highest_density[chain] < report.lowest_density[witness] &&
        masses[chain] < masses[witness] - kNegligible) {
      floor = std::max(floor, report.highest_density[chain] + 2);
    } else {
      lowest_kept = std::min(lowest_kept, report.lowest_density[chain]);
    }
  }
  floor = std::min(floor, lowest_kept - 2);
  if (floor == -kInfinity) return std::nullopt;
  Rescue rescue{[floor](std::int64_t /*chain*/, const Sighting& at) { return at.height < floor; }};
  const std::vector<Sighting> chains = sight_chains(problem, ensemble, report.chains);
  const std::int64_t refuges = std::clamp<std::int64_t>(report.chains / 8, 1, kMostRefuges);
  for (std::int64_t i = 0; i < refuges; ++i) rescue.refuges.push_back(chains[order[rank + i]]);
  return rescue;
}

std::optional<std::string> report_strays(Ensemble& ensemble) {
  constexpr std::int64_t kFewestChains = 16;
  if (ensemble.size() < kFewestChains) return std::nullopt;
  std::vector<double> densities = ensemble.log_densities(ensemble.size());
  const auto order_statistic = [&densities](double p) {
    const auto at = densities.begin() + static_cast<std::int64_t>(p * as_double(densities.size()));
    std::ranges::nth_element(densities, at);
    return *at;
  };
  const double median = order_statistic(0.5);
  const double spread = order_statistic(0.85) - order_statistic(0.3);
  // Under a Cauchy, one chain in n falls 2 log n below the top.
  const double floor =
      median - 10 * spread - 2 * std::log(as_double(ensemble.size())) - kNegligible;
  const auto strays =
      std::ranges::count_if(densities, [floor](double density) { return density < floor; });
  if (strays == 0) return std::nullopt;
  return fmt::format(
      "{} of {} chains are stranded, up to {:.4g} below the others in log density, and their draws "
      "are included; raise --warmup, or give --init near the main mode",
      strays, ensemble.size(), median - std::ranges::min(densities));
}

}  // namespace manywalk::sampler
