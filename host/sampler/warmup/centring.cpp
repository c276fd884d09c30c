#include "host/sampler/warmup/centring.hpp"

#include <Eigen/Core>
#include <algorithm>

namespace manywalk::sampler {

// For a given weight the best pull has a closed form, which leaves Newton's method one unknown.
OwnData fit_centring(std::span<const double> effects, std::span<const double> locations,
                     std::span<const double> precisions) {
  constexpr int kMostRounds = 20;
  using Column = Eigen::Map<const Eigen::ArrayXd>;
  const auto count = std::ssize(effects);
  const Column x(effects.data(), count);
  const Column tau(precisions.data(), count);
  const double centre = x.mean();
  const double variance = (x - centre).square().mean();
  const Eigen::ArrayXd prior_pull = tau * (Column(locations.data(), count) - centre);
  const double typical = 1 / tau.inverse().mean();
  OwnData fit{std::max(0.0, 1 / variance - typical)};
  Eigen::ArrayXd spread(count);
  Eigen::ArrayXd mean(count);
  for (int round = 1;; ++round) {
    spread = (tau + fit.weight).inverse();
    const double mean_spread = spread.mean();
    fit.pull = -(prior_pull * spread).mean() / mean_spread;
    mean = (prior_pull + fit.pull) * spread;
    const double excess = mean.square().mean() + mean_spread - variance;
    const double bend = (spread * (2 * mean.square() + spread)).mean() -
                        2 * std::pow((mean * spread).mean(), 2) / mean_spread;
    const double next =
        std::max(fit.weight / 4 * (fit.weight > typical ? 1 : 0), fit.weight + excess / bend);
    if (round == kMostRounds || !(std::abs(next - fit.weight) * mean_spread > 0.01)) break;
    fit.weight = next;
  }
  fit.pull += fit.weight * centre;
  return std::isfinite(fit.pull) ? fit : OwnData{};
}

}  // namespace manywalk::sampler
