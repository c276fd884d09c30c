#include "host/sampler/starts/dispersal.hpp"

#include <algorithm>

#include "host/graph/library/densities.hpp"

namespace manywalk::sampler {
namespace {

constexpr double kReach = 2;
constexpr double kFar = 10;

}  // namespace

double Dispersal::Prior::quantile(double p) const {
  return graph::truncated_quantile(distribution, p, low, high, parameters);
}

double Dispersal::Neighbourhood::stretch(double x) const {
  if (std::isinf(low) && std::isinf(high)) return x;
  return (std::isinf(low) ? 0 : std::log(x - low)) - (std::isinf(high) ? 0 : std::log(high - x));
}

double Dispersal::Neighbourhood::unstretch(double t) const {
  if (std::isinf(low)) return std::isinf(high) ? t : high - std::exp(-t);
  return std::isinf(high) ? low + std::exp(t) : low + (high - low) / (1 + std::exp(-t));
}

Dispersal::Neighbourhood Dispersal::neighbourhood_of(const Prior& prior) {
  Neighbourhood near{prior.low, prior.high};
  // The far ends of an interval that holds or touches zero only say "vague".
  const bool is_near_zero = prior.low < 1 && prior.high > -1;
  if (is_near_zero && prior.low < -kFar) near.low = -kInfinity;
  if (is_near_zero && prior.high > kFar) near.high = kInfinity;
  const bool dropped_bound = near.low != prior.low || near.high != prior.high;
  if (dropped_bound && prior.distribution == graph::Distribution::uniform) return near;

  const auto at = [&](double p) { return near.stretch(prior.quantile(p)); };
  const double median = at(0.5);
  if (!std::isfinite(median)) return near;
  const double spread = (at(0.84) - at(0.16)) / 2;
  const bool is_location = std::isinf(near.low) && std::isinf(near.high);
  const bool is_informative = spread > 0 && spread <= kReach;
  if (is_informative || is_location || at(0.001) > 0 || at(0.999) < 0) near.centre = median;
  if (is_informative) near.reach = std::min(kReach * spread, 1.5 * kReach);
  return near;
}

Dispersal::Prior Dispersal::prior_of(const graph::Random& random,
                                     graph::Evaluator& evaluate) const {
  const graph::Range& support = graph_.unknowns[random.unknown].support;
  Prior prior{graph_.distribution_of(random), {}, support.low, support.high};
  for (const graph::NodeId node : graph_.parameters_of(random))
    prior.parameters.push_back(evaluate(node));
  const graph::Range current = graph::support_at(prior.distribution, prior.parameters);
  const double low =
      std::max({prior.low, current.low,
                random.lower == graph::kNoNode ? prior.low : evaluate(random.lower)});
  const double high =
      std::min({prior.high, current.high,
                random.upper == graph::kNoNode ? prior.high : evaluate(random.upper)});
  if (low < high || (support.whole && low == high)) {
    prior.low = low;
    prior.high = high;
  }
  return prior;
}

double Dispersal::draw(const graph::Random& random, graph::Evaluator& evaluate, double spread) {
  const graph::Range& support = graph_.unknowns[random.unknown].support;
  const Prior prior = prior_of(random, evaluate);
  const double offset = 2 * uniform() - 1;
  if (support.whole) {
    const double value = prior.quantile(0.5 + 0.45 * std::min(spread, 1.1) * offset);
    return std::clamp(std::ceil(std::isfinite(value) ? value : prior.low), support.low,
                      support.high);
  }
  if (prior != latest_) {
    neighbourhood_ = neighbourhood_of(prior);
    latest_ = prior;
  }
  const double value =
      neighbourhood_.unstretch(neighbourhood_.centre + neighbourhood_.reach * spread * offset);
  if (value > prior.low && value < prior.high) return value;
  return Neighbourhood{prior.low, prior.high}.unstretch(kReach * offset);
}

}  // namespace manywalk::sampler
