#include "host/graph/library/densities.hpp"

#include <algorithm>
#include <numbers>
#include <numeric>

namespace manywalk::graph {
namespace {

using std::lgamma;
using std::log;
using std::numbers::pi;

double times_log(double weight, double x) { return weight == 0 ? 0 : weight * log(x); }
double times_log1m(double weight, double x) { return weight == 0 ? 0 : weight * std::log1p(-x); }
double log_beta(double a, double b) { return lgamma(a) + lgamma(b) - lgamma(a + b); }
double log_choose(double n, double k) { return lgamma(n + 1) - lgamma(k + 1) - lgamma(n - k + 1); }

double normal_at(double x, double mean, double precision) {
  return log(precision / (2 * pi)) / 2 - precision * square(x - mean) / 2;
}

double gamma_at(double x, double shape, double rate) {
  return shape * log(rate) - lgamma(shape) + times_log(shape - 1, x) - rate * x;
}

double hypergeometric_at(double x, Numbers a) {
  const auto weight = [&a](double k) {
    return log_choose(a[0], k) + log_choose(a[1], a[2] - k) + k * log(a[3]);
  };
  const Range support = support_at(Distribution::hypergeometric, a);
  double largest = -kInfinity;
  double sum = 0;
  for (std::int64_t i = 0; as_double(i) < support.values(); ++i) {
    const double term = weight(support.low + as_double(i));
    sum = term > largest ? sum * std::exp(largest - term) + 1 : sum + std::exp(term - largest);
    largest = std::max(largest, term);
  }
  return weight(x) - largest - log(sum);
}

double interval_at(double x, Numbers a) {
  const auto below = std::ranges::count_if(a.subspan(1), [&a](double cut) { return cut < a[0]; });
  return as_double(below) == x ? 0 : -kInfinity;
}

double continuous_at(Distribution distribution, double x, Numbers a) {
  using enum Distribution;
  switch (distribution) {
    case normal: return normal_at(x, a[0], a[1]);
    case uniform: return -log(a[1] - a[0]);
    case gamma: return gamma_at(x, a[0], a[1]);
    case beta: return times_log(a[0] - 1, x) + times_log1m(a[1] - 1, x) - log_beta(a[0], a[1]);
    case student_t:
      return log(a[1] / a[2]) / 2 - log_beta(a[2] / 2, 0.5) -
             (a[2] + 1) / 2 * std::log1p(a[1] * square(x - a[0]) / a[2]);
    case exponential: return log(a[0]) - a[0] * x;
    case weibull: return log(a[0] * a[1]) + times_log(a[0] - 1, x) - a[1] * std::pow(x, a[0]);
    case log_normal: return x == 0 ? -kInfinity : normal_at(log(x), a[0], a[1]) - log(x);
    case pareto: return log(a[0]) + a[0] * log(a[1]) - (a[0] + 1) * log(x);
    case laplace: return log(a[1] / 2) - a[1] * std::abs(x - a[0]);
    case chi_squared: return gamma_at(x, a[0] / 2, 0.5);
    case logistic: {
      const double distance = a[1] * std::abs(x - a[0]);
      return log(a[1]) - distance - 2 * std::log1p(std::exp(-distance));
    }
    case generalized_gamma:
      return log(a[2]) + a[2] * a[0] * log(a[1]) + times_log(a[2] * a[0] - 1, x) -
             std::pow(a[1] * x, a[2]) - lgamma(a[0]);
    case fisher_f:
      return a[0] / 2 * log(a[0] / a[1]) + times_log(a[0] / 2 - 1, x) -
             (a[0] + a[1]) / 2 * std::log1p(a[0] * x / a[1]) - log_beta(a[0] / 2, a[1] / 2);
    case total: return std::abs(x - a[0]) <= 1e-9 * (1 + std::abs(x)) ? 0 : -kInfinity;
    case potential: return a[0];
    default: return 0;
  }
}

double discrete_at(Distribution distribution, double x, Numbers a) {
  using enum Distribution;
  switch (distribution) {
    case bernoulli: return x == 1 ? log(a[0]) : std::log1p(-a[0]);
    case binomial: return log_choose(a[1], x) + times_log(x, a[0]) + times_log1m(a[1] - x, a[0]);
    case poisson: return times_log(x, a[0]) - a[0] - lgamma(x + 1);
    case negative_binomial:
      if (a[1] == 0) return x == 0 ? 0 : -kInfinity;
      return lgamma(x + a[1]) - lgamma(a[1]) - lgamma(x + 1) + a[1] * log(a[0]) +
             times_log1m(x, a[0]);
    case beta_binomial:
      return log_choose(a[2], x) + log_beta(a[0] + x, a[1] + a[2] - x) - log_beta(a[0], a[1]);
    case hypergeometric: return hypergeometric_at(x, a);
    case categorical:
      return log(a[static_cast<std::size_t>(x) - 1] / std::accumulate(a.begin(), a.end(), 0.0));
    default: return interval_at(x, a);
  }
}

TailAreas areas_below(Distribution distribution, double low, Numbers parameters) {
  return tail_areas(distribution, describe(distribution).whole ? std::ceil(low) - 1 : low,
                    parameters);
}

double difference(const TailAreas& below, const TailAreas& through) {
  return below.lower < 0.5 ? through.lower - below.lower : below.upper - through.upper;
}

}  // namespace

bool are_valid(Distribution distribution, Numbers parameters) {
  for (std::size_t i = 0; i < parameters.size(); ++i) {
    if (!contains(parameter_of(distribution, i).domain, parameters[i])) return false;
  }
  switch (distribution) {
    case Distribution::uniform: return parameters[0] < parameters[1];
    case Distribution::categorical: return std::ranges::max(parameters) > 0;
    case Distribution::hypergeometric: return parameters[2] <= parameters[0] + parameters[1];
    case Distribution::interval: return std::ranges::is_sorted(parameters.subspan(1));
    default: return true;
  }
}

Range support_at(Distribution distribution, Numbers parameters) {
  boost::container::small_vector<Range, 4> ranges;
  for (const double value : parameters) ranges.push_back(Range::exactly(value));
  return support_of(distribution, {ranges.data(), ranges.size()});
}

double log_density(Distribution distribution, double x, Numbers parameters) {
  if (std::isnan(x) || !are_valid(distribution, parameters)) return kNaN;
  const Range support = support_at(distribution, parameters);
  if (x < support.low || x > support.high || std::isinf(x)) return -kInfinity;
  if (!support.whole) return continuous_at(distribution, x, parameters);
  return is_whole(x) ? discrete_at(distribution, x, parameters) : -kInfinity;
}

double mass_between(Distribution distribution, double low, double high, Numbers parameters) {
  return difference(areas_below(distribution, low, parameters),
                    tail_areas(distribution, high, parameters));
}

double truncated_quantile(Distribution distribution, double p, double low, double high,
                          Numbers parameters) {
  const TailAreas below = areas_below(distribution, low, parameters);
  const TailAreas through = tail_areas(distribution, high, parameters);
  const double mass = difference(below, through);
  if (!(mass > 0)) return kNaN;
  const TailAreas areas{below.lower + p * mass, through.upper + (1 - p) * mass};
  return std::min(std::max(quantile(distribution, areas, parameters), low), high);
}

}  // namespace manywalk::graph
