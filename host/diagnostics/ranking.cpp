#include "host/diagnostics/ranking.hpp"

#ifdef MANYWALK_HAS_HIGHWAY
#include <hwy/contrib/sort/vqsort.h>
#else
#include <boost/sort/pdqsort/pdqsort.hpp>
#endif

#include <algorithm>
#include <bit>
#include <numbers>
#include <utility>

#include "host/diagnostics/exact.hpp"
#include "host/diagnostics/moments.hpp"
#include "host/support/large_vector.hpp"

namespace manywalk::diagnostics {
namespace {

using Entry = KeyedPlace;

constexpr std::uint64_t kSignBit = std::uint64_t{1} << 63U;
constexpr std::uint64_t kDropped = ~std::uint64_t{0};
constexpr std::ptrdiff_t kPrefetched = 24;
constexpr std::size_t kEntriesAtOnce = 512;

void sort_by_key(std::vector<Entry>& entries) {
#ifdef MANYWALK_HAS_HIGHWAY
  static_assert(sizeof(Entry) == sizeof(hwy::K64V64) &&
                offsetof(Entry, key) == offsetof(hwy::K64V64, key));
  hwy::Sorter()(reinterpret_cast<hwy::K64V64*>(entries.data()), entries.size(),
                hwy::SortAscending());
#else
  boost::sort::pdqsort_branchless(entries.begin(), entries.end(),
                                  [](const Entry& a, const Entry& b) { return a.key < b.key; });
#endif
}

// Unsigned integers that sort as the doubles do.
std::uint64_t key_of(double value) {
  const auto bits = std::bit_cast<std::uint64_t>(value + 0.0);
  return bits ^ (-(bits >> 63U) | kSignBit);
}

double value_of(std::uint64_t key) {
  return std::bit_cast<double>(key ^ (((key >> 63U) - 1) | kSignBit));
}

/// The score at twice each rank, or nothing for a long run. A run's nodes all have the same count.
std::span<const double> tabulated_scores(std::size_t count) {
  constexpr std::size_t kMostTabulated = 1 << 15;
  thread_local std::vector<double> table;
  if (count > kMostTabulated) return {};
  if (table.size() != 2 * count + 1) {
    table.resize(2 * count + 1);
    NormalScores scores(as_double(count));
    for (std::size_t twice = 2; twice <= count + 1; ++twice) {
      const double score = scores(as_double(twice) / 2);
      table[2 * count + 2 - twice] = -score;
      table[twice] = score;
    }
  }
  return table;
}

/// Gives entries the scores of their ranks, and sums those for each half chain.
class Scorer {
 public:
  Scorer(std::size_t count, std::int64_t half)
      : scores_(as_double(count)),
        table_(tabulated_scores(count)),
        half_(as_double(half)),
        per_half_(1 / half_),
        sums_(count / half) {}

  /// The next entries in rank, which end a run of ties. A walk's ties fall at random, so finding
  /// them takes no branch.
  template <class Visit>
  void take(std::span<const Entry> entries, const Visit& visit) {
    const std::int64_t count = std::ssize(entries);
    ends_.resize(count);
    std::int64_t end = ends_[count - 1] = count;
    for (std::int64_t i = count - 1; i > 0; --i) {
      end += (i - end) & -static_cast<std::int64_t>(entries[i - 1].key != entries[i].key);
      ends_[i - 1] = end;
    }
    has_ranks_ = has_ranks_ || ranked_ > 0 || end < count;
    std::int64_t first = 0;
    for (std::int64_t i = 0; i < count; ++i) {
      const std::int64_t twice = 2 * ranked_ + first + ends_[i] + 1;
      const double score = table_.empty() ? scores_(as_double(twice) / 2) : table_[twice];
      first += (i + 1 - first) & -static_cast<std::int64_t>(ends_[i] == i + 1);
      const double place = as_double(static_cast<std::int64_t>(entries[i].value));
      auto& [sum, squares] = sums_[static_cast<std::int64_t>((place + 0.5) * per_half_)];
      sum += score;
      squares += score * score;
      visit(entries[i], score);
    }
    ranked_ += count;
  }

  [[nodiscard]] double rhat() const {
    if (!has_ranks_) return kNaN;
    std::vector<double> means;
    means.reserve(sums_.size());
    double within = 0;
    for (const auto& [sum, squares] : sums_) {
      const double spread = squares - sum * means.emplace_back(sum * per_half_);
      // What rounding leaves of a constant chain is not a spread.
      if (spread > 1e-15 * half_ * squares) within += spread;
    }
    const double variance = within / as_double(sums_.size()) / (half_ - 1);
    return std::sqrt((half_ - 1) / half_ + variance_of(means) / variance);
  }

 private:
  NormalScores scores_;
  std::span<const double> table_;
  double half_;
  double per_half_;
  std::int64_t ranked_ = 0;
  bool has_ranks_ = false;  // not all are tied
  std::vector<std::int64_t> ends_;
  std::vector<std::pair<double, double>> sums_;
};

}  // namespace

void NormalScores::anchor(double rank) {
  constexpr double kLongestStep = 0.01;
  rank_ = rank;
  score_ = normal_quantile((rank - 0.375) * per_rank_);
  const double squared = square(score_);
  slope_ = per_rank_ * std::sqrt(2 * std::numbers::pi) * std::exp(squared / 2);
  second_ = score_ / 2;
  third_ = (1 + 2 * squared) / 6;
  fourth_ = score_ * (7 + 6 * squared) / 24;
  reach_ = rank + kLongestStep / (slope_ * (1 + std::abs(score_)));
}

Ranking::Ranking(std::span<const double> values, std::int64_t draws)
    : half_(draws / 2),
      sorted_(large_vector<double>(values.size())),
      entries_(large_vector<Entry>(values.size())) {
  const std::int64_t middle = draws % 2 != 0 ? half_ : -1;
  std::uint64_t place = 0;
  for (std::size_t start = 0; start < values.size(); start += draws) {
    for (std::int64_t i = 0; i < draws; ++i) {
      entries_[start + i].key = key_of(values[start + i]);
      entries_[start + i].value = i == middle ? kDropped : place++;
    }
  }
  sort_by_key(entries_);
  std::size_t kept = 0;
  for (std::size_t i = 0; i < values.size(); ++i) {
    Entry entry = entries_[i];
    sorted_[i] = value_of(entry.key);
    entry.key = std::bit_cast<std::uint64_t>(sorted_[i]);
    entries_[kept] = entry;
    kept += entry.value != kDropped ? 1 : 0;
  }
  entries_.resize(kept);
}

double Ranking::write_scores(std::vector<double>& scores) const {
  scores = large_vector<double>(entries_.size());
  Scorer scorer(entries_.size(), half_);
  const Entry* const last = &entries_.back();
  for (std::size_t first = 0, end = 0; first < entries_.size(); first = end) {
    end = std::min(first + kEntriesAtOnce, entries_.size());
    while (end < entries_.size() && entries_[end].key == entries_[end - 1].key) ++end;
    scorer.take(
        std::span(entries_).subspan(first, end - first), [&](const Entry& entry, double score) {
          __builtin_prefetch(&scores[(&entry)[std::min(kPrefetched, last - &entry)].value], 1);
          scores[entry.value] = score;
        });
  }
  return scorer.rhat();
}

// The distances come in order by walking outwards from the centre.
double Ranking::folded_rhat(double centre) const {
  if (!std::isfinite(centre)) return kNaN;
  const auto value_in = [](const Entry& entry) { return std::bit_cast<double>(entry.key); };
  const std::ptrdiff_t size = std::ssize(entries_);
  std::ptrdiff_t right =
      std::ranges::lower_bound(entries_, centre, {}, value_in) - entries_.begin();
  std::ptrdiff_t left = right - 1;
  // The bits of a distance sort as it does, and those of no entry come last.
  const auto distance_at = [&](std::ptrdiff_t i) {
    return i >= 0 && i < size
               ? std::bit_cast<std::uint64_t>(std::abs(value_in(entries_[i]) - centre))
               : kDropped;
  };
  Scorer scorer(size, half_);
  std::vector<Entry> merged(2 * kEntriesAtOnce);
  std::size_t count = 0;
  std::uint64_t below = distance_at(left);
  std::uint64_t above = distance_at(right);
  for (std::ptrdiff_t done = 0; done <= size; ++done) {
    // Both successors are worked out before the choice, so that it does not wait for them.
    const std::uint64_t next_below = distance_at(left - 1);
    const std::uint64_t next_above = distance_at(right + 1);
    const std::uint64_t distance = std::min(below, above);
    if ((count >= kEntriesAtOnce && distance != merged[count - 1].key) || done == size) {
      scorer.take(std::span(merged).first(std::exchange(count, 0)), [](const Entry&, double) {});
    }
    if (done == size) break;
    if (count == merged.size()) merged.resize(2 * count);
    const std::ptrdiff_t goes_left = below < above ? 1 : 0;
    merged[count].key = distance;
    merged[count++].value = entries_[right + ((left - right) & -goes_left)].value;
    const auto mask = static_cast<std::uint64_t>(-goes_left);
    below ^= (below ^ next_below) & mask;
    above ^= (above ^ next_above) & ~mask;
    left -= goes_left;
    right += 1 - goes_left;
  }
  return scorer.rhat();
}

}  // namespace manywalk::diagnostics
