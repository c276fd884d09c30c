#include "host/diagnostics/ranking.hpp"

#include <algorithm>
#include <bit>
#include <numbers>

#include "host/diagnostics/exact.hpp"
#include "host/diagnostics/moments.hpp"
#include "host/support/large_vector.hpp"

namespace manywalk::diagnostics {
namespace {

using Entry = hwy::K64V64;

constexpr std::uint64_t kSignBit = std::uint64_t{1} << 63U;
constexpr std::uint64_t kDropped = ~std::uint64_t{0};
constexpr std::ptrdiff_t kPrefetched = 24;

// Unsigned integers that sort as the doubles do.
std::uint64_t key_of(double value) {
  const auto bits = std::bit_cast<std::uint64_t>(value + 0.0);
  return bits ^ (-(bits >> 63U) | kSignBit);
}

double value_of(std::uint64_t key) {
  return std::bit_cast<double>(key ^ (((key >> 63U) - 1) | kSignBit));
}

/// Hands out scores to runs of tied entries, and sums them for each half chain.
class Scorer {
 public:
  Scorer(std::uint64_t count, std::int64_t half)
      : scores_(as_double(count)),
        half_(as_double(half)),
        per_half_(1 / half_),
        sums_(count / half) {}

  double next(std::ptrdiff_t tied) {
    const double rank = ranked_ + as_double(tied + 1) / 2;
    ranked_ += as_double(tied);
    ++distinct_;
    return scores_(rank);
  }

  void add(std::uint64_t place, double score) {
    const auto half =
        static_cast<std::int64_t>((as_double(static_cast<std::int64_t>(place)) + 0.5) * per_half_);
    sums_[half].first += score;
    sums_[half].second += score * score;
  }

  [[nodiscard]] double rhat() const {
    if (distinct_ < 2) return kNaN;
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
  double half_;
  double per_half_;
  double ranked_ = 0;
  std::int64_t distinct_ = 0;
  std::vector<std::pair<double, double>> sums_;
};

std::ptrdiff_t count_ranked(const Entry* first, const Entry* end) {
  return std::count_if(first, end, [](const Entry& entry) { return entry.value != kDropped; });
}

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
    : half_(draws / 2), entries_(large_vector<Entry>(values.size())) {
  const std::int64_t middle = draws % 2 != 0 ? half_ : -1;
  std::uint64_t place = 0;
  for (std::size_t start = 0; start < values.size(); start += draws) {
    for (std::int64_t i = 0; i < draws; ++i) {
      entries_[start + i].key = key_of(values[start + i]);
      entries_[start + i].value = i == middle ? kDropped : place++;
    }
  }
  split_size_ = place;
  hwy::Sorter()(entries_.data(), entries_.size(), hwy::SortAscending());
}

void Ranking::write_sorted(std::vector<double>& sorted) const {
  sorted.resize(entries_.size());
  std::ranges::transform(entries_, sorted.begin(),
                         [](const Entry& entry) { return value_of(entry.key); });
}

double Ranking::write_scores(std::vector<double>& scores) const {
  scores.resize(split_size_);
  Scorer scorer(split_size_, half_);
  const Entry* const last = entries_.data() + entries_.size();
  for (const Entry* first = entries_.data(); first != last;) {
    const Entry* end = first + 1;
    while (end != last && end->key == first->key) ++end;
    const std::ptrdiff_t tied = count_ranked(first, end);
    const double score = tied > 0 ? scorer.next(tied) : 0;
    for (; first != end; ++first) {
      if (last - first > kPrefetched && first[kPrefetched].value != kDropped) {
        __builtin_prefetch(&scores[first[kPrefetched].value], 1);
      }
      if (first->value == kDropped) continue;
      scores[first->value] = score;
      scorer.add(first->value, score);
    }
  }
  return scorer.rhat();
}

// The distances come in order by walking outwards from the centre.
double Ranking::folded_rhat(double centre) const {
  if (!std::isfinite(centre)) return kNaN;
  Scorer scorer(split_size_, half_);
  const Entry* const entries = entries_.data();
  const std::ptrdiff_t size = std::ssize(entries_);
  std::ptrdiff_t right =
      std::ranges::lower_bound(entries_, key_of(centre), {}, &Entry::key) - entries_.begin();
  std::ptrdiff_t left = right;
  const auto distance_at = [&](std::ptrdiff_t i) {
    return i >= 0 && i < size ? std::abs(value_of(entries[i].key) - centre) : kNaN;
  };
  double below = distance_at(left - 1);
  double above = distance_at(right);
  while (left > 0 || right < size) {
    const bool goes_left = below < above || right == size;
    const double distance = goes_left ? below : above;
    const std::ptrdiff_t old_left = left;
    const std::ptrdiff_t old_right = right;
    for (; below == distance; below = distance_at(left - 1)) --left;
    for (; above == distance; above = distance_at(right)) ++right;
    const std::ptrdiff_t tied = count_ranked(entries + left, entries + old_left) +
                                count_ranked(entries + old_right, entries + right);
    if (tied == 0) continue;
    const double score = scorer.next(tied);
    for (const auto& [first, end] : {std::pair(left, old_left), std::pair(old_right, right)}) {
      for (std::ptrdiff_t i = first; i < end; ++i) {
        if (entries[i].value != kDropped) scorer.add(entries[i].value, score);
      }
    }
  }
  return scorer.rhat();
}

}  // namespace manywalk::diagnostics
