#include "host/diagnostics/draws.hpp"

#include <hwy/contrib/sort/vqsort.h>

#include <algorithm>
#include <bit>

#include "host/diagnostics/ess.hpp"
#include "host/diagnostics/exact.hpp"
#include "host/diagnostics/moments.hpp"
#include "host/diagnostics/order_statistics.hpp"

namespace manywalk::diagnostics {
namespace {

constexpr std::uint64_t kSignBit = std::uint64_t{1} << 63U;
constexpr std::uint64_t kDropped = ~std::uint64_t{0};
constexpr int kHistogramBins = 36;

// Unsigned integers that sort as the doubles do.
std::uint64_t key_of(double value) {
  const auto bits = std::bit_cast<std::uint64_t>(value + 0.0);
  return (bits & kSignBit) != 0 ? ~bits : bits | kSignBit;
}

double value_of(std::uint64_t key) {
  return std::bit_cast<double>((key & kSignBit) != 0 ? key ^ kSignBit : ~key);
}

/// The draws in rising order, each with its place among the split chains.
class Ranking {
 public:
  Ranking(std::span<const double> values, std::int64_t draws) : half_(draws / 2) {
    std::vector<hwy::K64V64> entries(values.size());
    for (std::size_t start = 0; start < values.size(); start += draws) {
      for (std::int64_t i = 0; i < draws; ++i) {
        const bool is_middle = i == half_ && draws % 2 != 0;
        entries[start + i].key = key_of(values[start + i]);
        entries[start + i].value = is_middle ? kDropped : split_size_++;
      }
    }
    hwy::Sorter()(entries.data(), entries.size(), hwy::SortAscending());
    sorted_.reserve(entries.size());
    places_.reserve(entries.size());
    for (const hwy::K64V64& entry : entries) {
      sorted_.push_back(value_of(entry.key));
      places_.push_back(entry.value);
    }
  }

  [[nodiscard]] Sorted sorted() const { return sorted_; }
  [[nodiscard]] std::int64_t half() const { return half_; }

  void write_scores(std::vector<double>& scores) const {
    std::size_t next = 0;
    score(scores, [&] {
      ++next;
      return std::pair(sorted_[next - 1], places_[next - 1]);
    });
  }

  /// Of the distances from `centre`, which come in order by walking outwards from it.
  void write_folded_scores(std::vector<double>& scores, double centre) const {
    std::size_t right = std::ranges::lower_bound(sorted_, centre) - sorted_.begin();
    std::size_t left = right;
    score(scores, [&] {
      const bool goes_left = right == sorted_.size() ||
                             (left > 0 && centre - sorted_[left - 1] < sorted_[right] - centre);
      const std::size_t at = goes_left ? --left : right++;
      return std::pair(std::abs(sorted_[at] - centre), places_[at]);
    });
  }

 private:
  template <class Next>
  void score(std::vector<double>& scores, Next next) const {
    scores.resize(split_size_);
    std::vector<std::uint64_t> tied;
    double tied_value = 0;
    double ranked = 0;
    const auto close_ties = [&] {
      const double rank = ranked + as_double(tied.size() + 1) / 2;
      const double z = normal_quantile((rank - 0.375) / (as_double(split_size_) + 0.25));
      for (const std::uint64_t place : tied) scores[place] = z;
      ranked += as_double(tied.size());
      tied.clear();
    };
    for (std::size_t i = 0; i < sorted_.size(); ++i) {
      const auto [value, place] = next();
      if (place == kDropped) continue;
      if (value != tied_value && !tied.empty()) close_ties();
      tied_value = value;
      tied.push_back(place);
    }
    if (!tied.empty()) close_ties();
  }

  std::int64_t half_;
  std::uint64_t split_size_ = 0;
  std::vector<double> sorted_;
  std::vector<std::uint64_t> places_;
};

template <class Map>
void write_split(std::span<const double> values, std::int64_t draws, std::vector<double>& split,
                 const Map& map) {
  const std::int64_t half = draws / 2;
  split.resize(values.size() / draws * 2 * half);
  auto next = split.begin();
  for (auto chain = values.begin(); chain != values.end(); chain += draws) {
    next = std::transform(chain, chain + half, next, map);
    next = std::transform(chain + draws - half, chain + draws, next, map);
  }
}

double between_chain_ess(std::span<const double> values, std::int64_t draws) {
  const ChainMoments moments = ChainMoments::of(values, draws, 0, draws);
  const double ess = moments.variance() / moments.between_chain_error_squared();
  return std::isfinite(ess) ? ess : kNaN;
}

double tail_ess(std::span<const double> values, std::int64_t draws, double cut,
                std::vector<double>& work) {
  const auto indicator = [cut](double x) { return x <= cut ? 1.0 : 0.0; };
  if (draws >= kFewestDrawsForEss) {
    write_split(values, draws, work, indicator);
    return effective_size(work, draws / 2);
  }
  work.resize(values.size());
  std::ranges::transform(values, work.begin(), indicator);
  return between_chain_ess(work, draws);
}

double least(double a, double b) { return std::isnan(b) ? b : std::min(a, b); }
double greatest(double a, double b) { return std::isnan(b) ? b : std::max(a, b); }

void describe_shape(Sorted sorted, double hdi_mass, ParameterSummary& summary) {
  summary.q2_5 = quantile_of(sorted, 0.025);
  summary.q50 = quantile_of(sorted, 0.5);
  summary.q97_5 = quantile_of(sorted, 0.975);
  std::tie(summary.hdi_low, summary.hdi_high) = highest_density_interval(sorted, hdi_mass);
  const double count = as_double(sorted.size());
  summary.mode = mode_of(sorted, summary.ess_bulk < count ? summary.ess_bulk : count);
  Histogram histogram = histogram_of(sorted, kHistogramBins);
  summary.histogram = std::move(histogram.shares);
  summary.histogram_low = histogram.low;
  summary.histogram_high = histogram.high;
}

}  // namespace

void summarize_draws(std::span<const double> values, std::int64_t draws, double hdi_mass,
                     ParameterSummary& summary) {
  if (values.empty() || std::ranges::any_of(values, [](double x) { return std::isnan(x); })) return;
  summary.mean = mean_of(values);
  summary.sd = std::sqrt(variance_of(values));
  const Ranking ranking(values, draws);
  const Sorted sorted = ranking.sorted();
  const std::int64_t half = ranking.half();

  std::vector<double> work;
  if (half >= 2) {
    ranking.write_folded_scores(work, quantile_of(sorted, 0.5));
    const double folded = rhat_of(work, half);
    ranking.write_scores(work);
    summary.rhat = greatest(rhat_of(work, half), folded);
  }
  if (draws >= kFewestDrawsForEss) {
    summary.ess_bulk = effective_size(work, half);
    write_split(values, draws, work, [](double x) { return x; });
    summary.ess_mean = effective_size(work, half);
  } else {
    summary.ess_bulk = summary.ess_mean = between_chain_ess(values, draws);
  }
  summary.mcse_mean = summary.sd / std::sqrt(summary.ess_mean);
  if (std::isfinite(sorted.back() - sorted.front())) {
    summary.ess_tail = least(tail_ess(values, draws, quantile_of(sorted, 0.05), work),
                             tail_ess(values, draws, quantile_of(sorted, 0.95), work));
  }
  describe_shape(sorted, hdi_mass, summary);
}

}  // namespace manywalk::diagnostics
