// Sorts draws once, and gives the normal scores of their ranks and of their distances from a
// centre.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

namespace manywalk::diagnostics {

/// Blom's score of each rank among `count`, for ranks that are asked for in rising order.
class NormalScores {
 public:
  explicit NormalScores(double count) : per_rank_(1 / (count + 0.25)) {}

  /// Within 1e-10 of the exact quantile, from its Taylor series about a recent rank.
  double operator()(double rank) {
    if (!(rank <= reach_)) anchor(rank);
    const double u = (rank - rank_) * slope_;
    return score_ + u * (1 + u * (second_ + u * (third_ + u * fourth_)));
  }

 private:
  void anchor(double rank);

  double per_rank_;
  double reach_ = 0;
  double rank_ = 0;
  double score_ = 0;
  double slope_ = 0;
  double second_ = 0;
  double third_ = 0;
  double fourth_ = 0;
};

/// Laid out as Highway's K64V64.
struct alignas(16) KeyedPlace {
  std::uint64_t value;
  std::uint64_t key;
};

/// The ranks are among the split chains, so without the middle draw of an odd chain.
class Ranking {
 public:
  Ranking(std::span<const double> values, std::int64_t draws);

  /// All the draws, in rising order.
  [[nodiscard]] std::span<const double> sorted() const { return sorted_; }

  /// Writes the scores, half after half, and returns their R-hat.
  double write_scores(std::vector<double>& scores) const;

  /// R-hat of the scores of the distances from `centre`.
  [[nodiscard]] double folded_rhat(double centre) const;

 private:
  std::int64_t half_;
  std::vector<double> sorted_;
  std::vector<KeyedPlace> entries_;  // the bits of each value, and its place among the halves
};

}  // namespace manywalk::diagnostics
