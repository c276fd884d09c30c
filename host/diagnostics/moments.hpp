// What can be said of one quantity from each chain's count, mean and sum of squared deviations.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "host/support/numbers.hpp"

namespace manywalk::diagnostics {

/// One stretch of every chain.
struct ChainMoments {
  double count = 0;  // draws in each chain
  std::vector<double> means;
  std::vector<double> squares;

  /// Of `length` draws from `first` on, in chains of `draws` draws that lie one after another.
  static ChainMoments of(std::span<const double> values, std::int64_t draws, std::int64_t first,
                         std::int64_t length);

  /// Welford's update with one more draw of each chain.
  void observe(std::span<const double> draws);

  /// Appends a later stretch.
  void merge(const ChainMoments& later);

  [[nodiscard]] double chains() const { return as_double(means.size()); }
  [[nodiscard]] double mean() const;
  [[nodiscard]] double variance() const;

  /// The variance of the pooled mean, from the spread of the chains' means.
  [[nodiscard]] double between_chain_error_squared() const;
};

[[nodiscard]] double mean_of(std::span<const double> values);
[[nodiscard]] double variance_of(std::span<const double> values);

/// Split R-hat without ranks.
[[nodiscard]] double split_rhat(const ChainMoments& first, const ChainMoments& second);

/// How far the chains' means moved between two stretches, as a paired t statistic.
[[nodiscard]] double drift(const ChainMoments& first, const ChainMoments& second);

/// The variance of the sums of the chains' two means over that of their differences. It follows F
/// if each chain has forgotten its first stretch in its second.
[[nodiscard]] double persistence(const ChainMoments& first, const ChainMoments& second);

struct NestedRhat {
  double value = kNaN;
  double limit = kNaN;
};

/// Chain c belongs to superchain c % superchains. Stationary chains exceed the limit with
/// probability `false_alarms`, since the ratio of the two spreads of chain means then follows F.
[[nodiscard]] NestedRhat nested_rhat(const ChainMoments& moments, std::int64_t superchains,
                                     double false_alarms);

/// Means of consecutive batches of one length: `moments` treats each batch as a draw.
struct BatchLevel {
  double length = 0;
  ChainMoments moments;
};

struct AutocorrelationTime {
  double value = kNaN;
  double relative_error = kNaN;
  bool is_resolved = false;  // the batches were much longer than it
};

/// From the shortest batches that are long enough, or else from the chains' own means.
[[nodiscard]] AutocorrelationTime autocorrelation_time(const ChainMoments& whole,
                                                       std::span<const BatchLevel> levels);

}  // namespace manywalk::diagnostics
