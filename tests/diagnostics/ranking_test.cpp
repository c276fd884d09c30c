#include "host/diagnostics/ranking.hpp"

#include <algorithm>
#include <random>

#include "host/diagnostics/exact.hpp"
#include "host/diagnostics/moments.hpp"
#include "tests/harness/harness.hpp"

namespace manywalk::test {
namespace {

TEST(Ranking, ScoresAreTheNormalQuantilesOfTheRanks) {
  for (const int count : {4, 101, 5000, 200000}) {
    diagnostics::NormalScores scores(count);
    for (int twice = 2; twice <= 2 * count; ++twice) {
      ASSERT_NEAR(scores(twice / 2.0),
                  diagnostics::normal_quantile((twice / 2.0 - 0.375) / (count + 0.25)), 1e-10);
    }
  }
}

double rhat_by_definition(const std::vector<double>& halves, int length) {
  std::vector<double> sorted = halves;
  std::sort(sorted.begin(), sorted.end());
  std::vector<double> scores;
  for (const double value : halves) {
    const auto [first, end] = std::equal_range(sorted.begin(), sorted.end(), value);
    const double rank = as_double(first - sorted.begin() + 1 + (end - sorted.begin())) / 2;
    scores.push_back(
        diagnostics::normal_quantile((rank - 0.375) / (as_double(halves.size()) + 0.25)));
  }
  const auto moments = diagnostics::ChainMoments::of(scores, length, 0, length);
  return std::sqrt((length - 1.0) / length + diagnostics::variance_of(moments.means) *
                                                 (length - 1) /
                                                 diagnostics::mean_of(moments.squares));
}

TEST(Ranking, RhatsFollowTheirDefinitionWhateverTheTies) {
  std::mt19937 engine(1);
  std::normal_distribution<double> normal;
  for (int trial = 0; trial < 60; ++trial) {
    const int draws = 20 + static_cast<int>(engine() % 900);
    const double grid = std::array{1e-9, 0.0625, 1.0}[trial % 3];
    std::vector<double> values;
    std::vector<double> halves;
    for (int i = 0; i < draws * (1 + trial % 4); ++i) {
      const int chain = i / draws;
      values.push_back(grid * std::round((normal(engine) + chain * 0.25) / grid));
      if (draws % 2 == 0 || i % draws != draws / 2) halves.push_back(values.back());
    }
    const diagnostics::Ranking ranking(values, draws);
    std::vector<double> scores;
    EXPECT_NEAR(ranking.write_scores(scores), rhat_by_definition(halves, draws / 2), 1e-9);
    for (double& value : halves) value = std::abs(value - 0.5);
    EXPECT_NEAR(ranking.folded_rhat(0.5), rhat_by_definition(halves, draws / 2), 1e-9);
  }
}

}  // namespace
}  // namespace manywalk::test
