#include <random>

#include "host/diagnostics/beta_checks.hpp"
#include "host/diagnostics/draws.hpp"
#include "tests/harness/harness.hpp"

namespace manywalk::test {
namespace {

enum class Fault {
  none,
  dropped_jacobian,
  redrawn_proposal,
  shared_streams,
  paired_streams,
  equal_tailed_hdi
};

/// The checks that a plain sampler of Beta(2, 9), with one fault, fails.
Strings failed_checks(Fault fault) {
  constexpr int kChains = 2048;
  constexpr int kDraws = 48;
  const auto log_density = [](double x) { return std::log(x) + 8 * std::log1p(-x); };
  std::vector<double> values;
  for (int chain = 0; chain < kChains; ++chain) {
    std::mt19937_64 engine(fault == Fault::shared_streams
                               ? chain % 32
                               : (fault == Fault::paired_streams ? chain / 2 : chain));
    std::normal_distribution<double> normal;
    double x = (chain % 32 + 0.5) / 32;
    for (int i = -200; i < 4 * kDraws; ++i) {
      double y = x + 0.2 * normal(engine);
      while (fault == Fault::redrawn_proposal && (y <= 0 || y >= 1)) y = x + 0.2 * normal(engine);
      if (fault == Fault::dropped_jacobian)
        y = 1 / (1 + (1 - x) / x * std::exp(2 * normal(engine)));
      if (std::log(std::generate_canonical<double, 53>(engine)) < log_density(y) - log_density(x))
        x = y;
      if (i >= 0 && i % 4 == 0) values.push_back(x);
    }
  }
  ParameterSummary summary;
  diagnostics::summarize_draws(values, kDraws, 0.95, summary);
  if (fault == Fault::equal_tailed_hdi)
    std::tie(summary.hdi_low, summary.hdi_high) = std::pair(summary.q2_5, summary.q97_5);
  ValidationCase entry;
  diagnostics::check_against_beta({values, kDraws, summary, 0.95, 0x1p-52}, {2, 9}, 0.001 / 54,
                                  entry);
  Strings failed;
  for (const ValidationCheck& check : entry.checks) {
    if (!check.passed) failed.push_back(check.name);
  }
  EXPECT_EQ(entry.passed, failed.empty());
  return failed;
}

TEST(Validate, PassesARightSampler) {
  EXPECT_THAT(failed_checks(Fault::none), ::testing::IsEmpty());
}
TEST(Validate, CatchesADroppedJacobian) {
  EXPECT_THAT(failed_checks(Fault::dropped_jacobian), Contains("mean"));
}
TEST(Validate, CatchesARedrawnProposal) {
  EXPECT_THAT(failed_checks(Fault::redrawn_proposal), Contains("mean"));
}
TEST(Validate, CatchesAnEqualTailedHdi) {
  EXPECT_THAT(failed_checks(Fault::equal_tailed_hdi), ElementsAre("HDI low", "HDI high"));
}

TEST(Validate, CatchesSharedStreams) {
  EXPECT_THAT(failed_checks(Fault::shared_streams), Contains(HasSubstr("same-start")));
  EXPECT_THAT(failed_checks(Fault::paired_streams), Contains(HasSubstr("neighbouring")));
}

TEST(Validate, TheGridPassesInDoubleWithNoExcuse) {
  const ValidationResult result = validate(text_options(""));
  EXPECT_GT(result.cases.size(), 40);
  for (const ValidationCase& entry : result.cases)
    EXPECT_TRUE(entry.passed && !entry.round_off) << entry.problem.tosses << entry.walk;
}

TEST(Validate, TheGridPassesInSingleWithTheGuardOnlyOnLargeCounts) {
  Options options = text_options("");
  options.precision = Precision::single;
  const ValidationResult result = validate(options);
  EXPECT_TRUE(result.passed);
  for (const ValidationCase& entry : result.cases) {
    if (entry.problem.tosses != 1e6)
      EXPECT_EQ(entry.round_off, entry.problem.tosses == 1e8) << entry.problem.tosses << entry.walk;
  }
}

TEST(Validate, FailsOnACrippledWalkWithStatusOne) {
  const Outcome outcome =
      shell("manywalk validate --backend cpu --seed 1 --step 1e-4 --warmup 0 --draws 50");
  EXPECT_EQ(outcome.status, 1);
  EXPECT_THAT(outcome.out, AllOf(HasSubstr("MISMATCH"), HasSubstr("FAILED: 0 of")));
}

}  // namespace
}  // namespace manywalk::test
