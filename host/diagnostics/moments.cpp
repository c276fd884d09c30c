#include "host/diagnostics/moments.hpp"

#include <algorithm>
#include <numeric>

#include "host/diagnostics/exact.hpp"

namespace manywalk::diagnostics {
namespace {

double sum_of(std::span<const double> values) { return std::reduce(values.begin(), values.end()); }

double squares_about(std::span<const double> values, double centre) {
  return std::transform_reduce(values.begin(), values.end(), 0.0, std::plus<>(),
                               [centre](double x) { return square(x - centre); });
}

double mean_within(const ChainMoments& moments) {
  return moments.count > 1 ? std::max(0.0, mean_of(moments.squares)) / (moments.count - 1) : kNaN;
}

}  // namespace

// About the first value, so that equal values give exactly that value.
double mean_of(std::span<const double> values) {
  if (values.empty()) return kNaN;
  const double first = std::isfinite(values[0]) ? values[0] : 0;
  const double rest = std::transform_reduce(values.begin(), values.end(), 0.0, std::plus<>(),
                                            [first](double x) { return x - first; });
  return first + rest / as_double(values.size());
}

double variance_of(std::span<const double> values) {
  if (values.size() < 2) return kNaN;
  return squares_about(values, mean_of(values)) / as_double(values.size() - 1);
}

ChainMoments ChainMoments::of(std::span<const double> values, std::int64_t draws,
                              std::int64_t first, std::int64_t length) {
  ChainMoments moments{as_double(length), {}, {}};
  for (std::size_t start = 0; length > 0 && start < values.size(); start += draws) {
    const auto stretch = values.subspan(start + first, length);
    moments.means.push_back(mean_of(stretch));
    moments.squares.push_back(squares_about(stretch, moments.means.back()));
  }
  return moments;
}

void ChainMoments::observe(std::span<const double> draws) {
  means.resize(draws.size());
  squares.resize(draws.size());
  const double weight = 1 / ++count;
  for (std::size_t chain = 0; chain < draws.size(); ++chain) {
    const double deviation = draws[chain] - means[chain];
    means[chain] += deviation * weight;
    squares[chain] += deviation * (draws[chain] - means[chain]);
  }
}

void ChainMoments::merge(const ChainMoments& later) {
  if (later.count == 0) return;
  if (count == 0) {
    *this = later;
    return;
  }
  const double share = later.count / (count + later.count);
  for (std::size_t chain = 0; chain < means.size(); ++chain) {
    const double gap = later.means[chain] - means[chain];
    means[chain] += gap * share;
    squares[chain] += later.squares[chain] + square(gap) * count * share;
  }
  count += later.count;
}

double ChainMoments::mean() const { return mean_of(means); }

double ChainMoments::variance() const {
  if (count * chains() < 2) return kNaN;
  const double total = sum_of(squares) + count * squares_about(means, mean());
  return (total < 0 ? 0 : total) / (count * chains() - 1);
}

double ChainMoments::between_chain_error_squared() const { return variance_of(means) / chains(); }

double split_rhat(const ChainMoments& first, const ChainMoments& second) {
  std::vector<double> means = first.means;
  means.insert(means.end(), second.means.begin(), second.means.end());
  const double within = (mean_within(first) + mean_within(second)) / 2;
  const double length = 2 / (1 / first.count + 1 / second.count);
  return std::sqrt((length - 1) / length + variance_of(means) / within);
}

double drift(const ChainMoments& first, const ChainMoments& second) {
  if (first.count == 0 || second.count == 0) return kNaN;
  std::vector<double> changes = second.means;
  for (std::size_t chain = 0; chain < changes.size(); ++chain) changes[chain] -= first.means[chain];
  return mean_of(changes) / std::sqrt(variance_of(changes) / first.chains());
}

double persistence(const ChainMoments& first, const ChainMoments& second) {
  if (first.count == 0 || second.count == 0) return kNaN;
  std::vector<double> sums(first.means.size());
  std::vector<double> differences(sums.size());
  std::ranges::transform(first.means, second.means, sums.begin(), std::plus<>());
  std::ranges::transform(first.means, second.means, differences.begin(), std::minus<>());
  return variance_of(sums) / variance_of(differences);
}

NestedRhat nested_rhat(const ChainMoments& moments, std::int64_t superchains, double false_alarms) {
  const auto chains = static_cast<std::int64_t>(moments.means.size());
  if (superchains < 2 || chains < superchains) return {};
  std::vector<double> centres(superchains);
  std::vector<double> members;
  double between = 0;
  double within = 0;
  double inverse_size = 0;
  for (std::int64_t group = 0; group < superchains; ++group) {
    members.clear();
    double squares = 0;
    for (std::int64_t chain = group; chain < chains; chain += superchains) {
      members.push_back(moments.means[chain]);
      squares += moments.squares[chain];
    }
    const double size = as_double(members.size());
    centres[group] = mean_of(members);
    between += size > 1 ? variance_of(members) : 0;
    within += moments.count > 1 ? std::max(0.0, squares) / (moments.count - 1) / size : 0;
    inverse_size += 1 / size;
  }
  const double groups = as_double(superchains);
  NestedRhat result{std::sqrt(1 + variance_of(centres) * groups / (between + within))};
  if (chains >= 2 * superchains) {
    const double ratio = f_upper_quantile(groups - 1, as_double(chains) - groups, false_alarms);
    const double share = between > 0 ? between / (between + within) : 0;
    result.limit = std::sqrt(1 + ratio * share * inverse_size / groups);
  }
  return result;
}

AutocorrelationTime autocorrelation_time(const ChainMoments& whole,
                                         std::span<const BatchLevel> levels) {
  constexpr double kLongEnough = 4;
  constexpr double kFewestBatches = 8;
  const double variance = whole.variance();
  const auto time_at = [variance](const BatchLevel& level) {
    return level.length * level.moments.variance() / variance;
  };
  AutocorrelationTime fallback;
  for (std::size_t i = 0; i + 1 < levels.size(); ++i) {
    const double batches = levels[i + 1].moments.count * whole.chains();
    if (batches < kFewestBatches) break;
    const double shorter = time_at(levels[i]);
    const double longer = time_at(levels[i + 1]);
    // Batches of length b fall short by a multiple of 1 / b, which this combination cancels.
    const double time = std::max(2 * longer - shorter, longer / 2);
    fallback = {time, std::sqrt(5 / batches), false};
    if (levels[i].length >= kLongEnough * std::max(time, shorter))
      return {time, fallback.relative_error, true};
  }
  if (whole.chains() < 2 || (whole.chains() < kFewestBatches && fallback.value > 0))
    return fallback;
  const double time = whole.count * variance_of(whole.means) / variance;
  return {time, std::sqrt(2 / (whole.chains() - 1)), whole.count >= 2 * kLongEnough * time};
}

}  // namespace manywalk::diagnostics
