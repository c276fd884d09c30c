#include "host/diagnostics/leave_one_out.hpp"

#include <algorithm>
#include <numeric>

#include "host/diagnostics/moments.hpp"

namespace manywalk::diagnostics {
namespace {

constexpr std::size_t kShortestTail = 5;

struct ParetoFit {
  double k = kInfinity;
  double sigma = kNaN;
};

/// Zhang and Stephens's (2009) estimate from excesses in rising order, with k drawn towards 0.5.
ParetoFit fit_pareto(std::span<const double> excesses) {
  constexpr double kPriorDraws = 10;
  const double n = as_double(excesses.size());
  const auto shape_at = [&](double theta) {
    double sum = 0;
    for (const double x : excesses) sum += std::log1p(-theta * x);
    return sum / n;
  };
  const int points = 30 + static_cast<int>(std::sqrt(n));
  const double quartile = excesses[static_cast<std::size_t>(std::floor(n / 4 + 0.5)) - 1];
  std::vector<double> thetas(points);
  std::vector<double> heights(points);
  for (int j = 0; j < points; ++j) {
    thetas[j] = 1 / excesses.back() + (1 - std::sqrt(points / (j + 0.5))) / (3 * quartile);
    const double k = shape_at(thetas[j]);
    heights[j] = n * (std::log(-thetas[j] / k) - k - 1);
  }
  const double highest = std::ranges::max(heights);
  double theta = 0;
  double total = 0;
  for (int j = 0; j < points; ++j) {
    theta += thetas[j] * std::exp(heights[j] - highest);
    total += std::exp(heights[j] - highest);
  }
  theta /= total;
  const double k = shape_at(theta);
  if (std::isnan(k)) return {};
  return {(k * n + kPriorDraws * 0.5) / (n + kPriorDraws), -k / theta};
}

/// Replaces log weights, which rise from above `cutoff` to 0, by the quantiles of their fit.
/// Returns k.
double smooth_tail(std::span<double> tail, double cutoff) {
  if (tail.size() < kShortestTail || -tail.front() < std::numeric_limits<double>::epsilon() / 100)
    return kInfinity;
  const double floor = std::exp(cutoff);
  std::vector<double> excesses(tail.size());
  std::ranges::transform(tail, excesses.begin(), [floor](double x) { return std::exp(x) - floor; });
  const auto [k, sigma] = fit_pareto(excesses);
  for (std::size_t i = 0; i < tail.size() && std::isfinite(k); ++i) {
    const double p = (as_double(i) + 0.5) / as_double(tail.size());
    tail[i] = std::min(0.0, std::log(floor + sigma * std::expm1(-k * std::log1p(-p)) / k));
  }
  return k;
}

PredictiveScore total_of(const std::vector<ObservationScore>& pointwise,
                         double ObservationScore::*elpd, double ObservationScore::*parameters) {
  PredictiveScore score{0, kNaN, 0};
  std::vector<double> values;
  for (const ObservationScore& each : pointwise) {
    score.elpd += values.emplace_back(each.*elpd);
    score.parameters += each.*parameters;
  }
  if (values.size() > 1) score.elpd_se = std::sqrt(as_double(values.size()) * variance_of(values));
  return score;
}

}  // namespace

std::int64_t tail_length(std::int64_t draws) {
  return static_cast<std::int64_t>(
      std::ceil(std::min(0.2 * as_double(draws), 3 * std::sqrt(as_double(draws)))));
}

void ObservationTally::LogSum::add(double x) {
  if (x > shift) {
    sum = sum * std::exp(shift - x) + 1;
    shift = x;
  } else {
    sum += std::exp(x - shift);
  }
}

void ObservationTally::observe(double log_likelihood) {
  const double change = log_likelihood - mean_;
  mean_ += change / ++count_;
  squares_ += change * (log_likelihood - mean_);
  if (!std::isfinite(log_likelihood)) return;
  likelihoods_.add(log_likelihood);
  const double weight = -log_likelihood;
  if (largest_.size() == kept_) {
    if (weight <= largest_.front()) return small_weights_.add(weight);
    std::ranges::pop_heap(largest_, std::greater<>());
    small_weights_.add(largest_.back());
    largest_.pop_back();
  }
  largest_.reserve(kept_);
  largest_.push_back(weight);
  std::ranges::push_heap(largest_, std::greater<>());
}

void ObservationTally::score(ObservationScore& result) {
  if (!std::isfinite(squares_) || largest_.size() < kept_) return;
  const double log_density = likelihoods_.value() - std::log(count_);
  result.p_waic = squares_ / (count_ - 1);
  result.elpd_waic = log_density - result.p_waic;

  std::ranges::sort(largest_);
  const double top = largest_.back();
  small_weights_.add(largest_.front());
  std::vector<double> tail(largest_.begin() + 1, largest_.end());
  for (double& weight : tail) weight -= top;
  result.pareto_k = smooth_tail(tail, largest_.front() - top);
  // A weight that was not smoothed, times its likelihood, is one.
  LogSum weighted{0, count_ - as_double(tail.size())};
  LogSum weights = small_weights_;
  for (std::size_t i = 0; i < tail.size(); ++i) {
    weighted.add(tail[i] + top - largest_[i + 1]);
    weights.add(tail[i] + top);
  }
  result.elpd_loo = weighted.value() - weights.value();
  result.p_loo = log_density - result.elpd_loo;
}

void add_up(Criteria& criteria) {
  criteria.loo =
      total_of(criteria.pointwise, &ObservationScore::elpd_loo, &ObservationScore::p_loo);
  criteria.waic =
      total_of(criteria.pointwise, &ObservationScore::elpd_waic, &ObservationScore::p_waic);
}

}  // namespace manywalk::diagnostics
