#include <random>

#include "host/data/tables/table.hpp"
#include "host/diagnostics/draws.hpp"
#include "host/diagnostics/moments.hpp"
#include "tests/harness/harness.hpp"

namespace manywalk::test {
namespace {

using diagnostics::ChainMoments;

Summary summary_of(const std::string& name) {
  return summarize({project_path("tests/reference/diagnostics/" + name + ".csv")});
}

std::vector<double> autoregression(std::size_t count, double correlation, int seed) {
  std::mt19937_64 engine(seed);
  std::normal_distribution<double> normal;
  std::vector<double> values(count);
  double x = 0;
  for (double& value : values) value = x = correlation * x + normal(engine);
  return values;
}

TEST(Diagnostics, MatchRPosterior) {
  const data::Table table = data::read_table(
      Source::read(project_path("tests/reference/diagnostics/expected.csv"), 1 << 20));
  const data::Array& cases = table.columns[0].second;
  ASSERT_EQ(cases.values.size(), 13);
  for (std::size_t row = 0; row < cases.values.size(); ++row) {
    const std::string& name = cases.levels[static_cast<std::size_t>(cases.values[row]) - 1];
    const Summary summary = summary_of(name);
    const ParameterSummary& p = summary.parameters.at(0);
    const double found[] = {p.mean,     p.sd,   p.q2_5,     p.q50,      p.q97_5,    p.hdi_low,
                            p.hdi_high, p.rhat, p.ess_bulk, p.ess_tail, p.mcse_mean};
    for (std::size_t i = 0; i < (summary.draws < 12 ? 8 : 11); ++i) {
      const double expected = table.columns[i + 1].second.values[row];
      if (std::isnan(expected) && std::isnan(found[i])) continue;
      EXPECT_NEAR(found[i], expected, 1e-8 * std::abs(expected))
          << name << " " << table.columns[i + 1].first;
    }
  }
}

TEST(Diagnostics, ShortChainsGetTheBetweenChainEss) {
  const Summary summary = summary_of("many_256x8");
  std::vector<double> means(256);
  for (std::size_t i = 0; i < 2048; ++i) means[i / 8] += summary.stored.values[0][i] / 8;
  const ParameterSummary& p = summary.parameters[0];
  EXPECT_NEAR(p.mcse_mean, std::sqrt(diagnostics::variance_of(means) / 256), 1e-12);
  EXPECT_NEAR(p.ess_bulk, square(p.sd / p.mcse_mean), 1e-6);
}

TEST(Diagnostics, TheVerdictTellsGoodChainsFromBad) {
  for (const char* name : {"iid", "ar1_antithetic", "cauchy"})
    EXPECT_TRUE(summary_of(name).converged) << name;
  for (const char* name : {"shifted_chain", "scaled_chain", "sticky", "constant"}) {
    EXPECT_FALSE(summary_of(name).converged) << name;
    EXPECT_FALSE(summary_of(name).warnings.empty());
  }
}

TEST(Diagnostics, TinyAndOddInputsGiveOrderedFigures) {
  for (int chains = 1; chains <= 3; ++chains) {
    for (int draws = 1; draws <= 13; ++draws) {
      for (const double odd : {0.0, kInfinity, kNaN}) {
        std::vector<double> values = autoregression(chains * draws, 0, draws);
        values[0] += odd;
        ParameterSummary p;
        diagnostics::summarize_draws(values, draws, 0.95, p);
        EXPECT_EQ(std::isnan(p.q50), std::isnan(odd));
        if (odd == 0) EXPECT_TRUE(p.hdi_low <= p.q50 && p.q50 <= p.hdi_high && p.q2_5 <= p.q97_5);
        if (odd != 0) EXPECT_TRUE(std::isnan(p.ess_tail) && std::isnan(p.mcse_mean));
      }
    }
  }
}

// A time of 2000 takes the path through the FFT. Its estimate has a relative error near sqrt(8 time
// / count).
TEST(Diagnostics, EssFollowsTheAutocorrelationTime) {
  for (const double time : {3.0, 2000.0}) {
    const std::vector<double> values = autoregression(2'000'000, (time - 1) / (time + 1), 1);
    ParameterSummary p;
    diagnostics::summarize_draws(values, 500'000, 0.95, p);
    EXPECT_NEAR(2e6 / p.ess_mean / time, 1, 4.5 * std::sqrt(16 * time / 2e6));
  }
}

TEST(Moments, MergingEqualsComputingAtOnce) {
  for (int seed = 1; seed < 20; ++seed) {
    std::vector<double> values = autoregression(3 * 20, 0.5, seed);
    for (double& value : values) value += 1e8;
    ChainMoments merged = ChainMoments::of(values, 20, 0, seed);
    merged.merge(ChainMoments::of(values, 20, seed, 20 - seed));
    EXPECT_NEAR(merged.variance(), diagnostics::variance_of(values), 1e-6);
  }
}

TEST(NestedRhat, FollowsItsDefinitionAndItsStatedFalseAlarmRate) {
  // Superchains {0, 2} and {1, 7}: the variance of their means is 4.5, and the mean within is 10.
  EXPECT_DOUBLE_EQ(diagnostics::nested_rhat({1, {0, 1, 2, 7}, {0, 0, 0, 0}}, 2, 0.01).value,
                   std::sqrt(1.45));
  int alarms = 0;
  for (int seed = 0; seed < 2000; ++seed) {
    const auto found =
        diagnostics::nested_rhat(ChainMoments::of(autoregression(500, 0, seed), 2, 0, 2), 16, 0.1);
    alarms += found.value > found.limit ? 1 : 0;
  }
  EXPECT_NEAR(alarms, 200, 4.5 * std::sqrt(2000 * 0.1 * 0.9));
}

}  // namespace
}  // namespace manywalk::test
