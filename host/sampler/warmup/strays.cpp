#include "host/sampler/warmup/strays.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace manywalk::sampler {
namespace {

constexpr double kNegligible = 15;  // in log units: three parts in ten million
constexpr std::size_t kMostRefuges = 32;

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

std::int64_t Rescue::apply_to(Ensemble& ensemble, int coordinates) const {
  const std::vector<double> densities = ensemble.log_densities(ensemble.size());
  const std::vector<double> state = ensemble.slots(0, coordinates, ensemble.size());
  ensemble.place([&](int coordinate, std::int64_t chain) {
    return densities[chain] < floor ? refuges[chain % std::ssize(refuges)][coordinate]
                                    : state[coordinate * ensemble.size() + chain];
  });
  return std::ranges::count_if(densities, [this](double density) { return density < floor; });
}

std::optional<Rescue> plan_rescue(const Problem& problem, const WindowReport& report,
                                  Ensemble& ensemble) {
  if (report.late.back().count < 4) return std::nullopt;
  const std::vector<double> masses = log_masses(problem, report);
  const auto best = std::ranges::max_element(masses) - masses.begin();
  // The floor lies just above the chains that are stranded, and must spare all others.
  Rescue rescue{-kInfinity, {}};
  double lowest_kept = kInfinity;
  std::vector<std::int64_t> kept;
  for (std::int64_t chain = 0; chain < report.chains; ++chain) {
    if (report.highest_density[chain] < report.lowest_density[best] &&
        masses[chain] < masses[best] - kNegligible) {
      rescue.floor = std::max(rescue.floor, report.highest_density[chain] + 2);
    } else {
      lowest_kept = std::min(lowest_kept, report.lowest_density[chain]);
      kept.push_back(chain);
    }
  }
  rescue.floor = std::min(rescue.floor, lowest_kept - 2);
  if (rescue.floor == -kInfinity) return std::nullopt;
  const std::vector<double> state = ensemble.slots(0, problem.coordinates(), report.chains);
  kept.resize(std::min(kept.size(), kMostRefuges));
  for (const std::int64_t chain : kept) {
    std::vector<double>& refuge = rescue.refuges.emplace_back();
    for (int i = 0; i < problem.coordinates(); ++i)
      refuge.push_back(state[i * report.chains + chain]);
  }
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
