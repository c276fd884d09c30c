// Posteriors that fool a local sampler.
#include <fmt/format.h>

#include <nlohmann/json.hpp>

#include "tests/harness/posteriors.hpp"

namespace manywalk::test {
namespace {

class Trap : public ::testing::TestWithParam<std::string> {};

TEST_P(Trap, IsAnsweredRightlyByFewChainsAndByMany) {
  Options options = known_posterior("traps/" + GetParam());
  for (const int chains : {32, 512}) {
    options.chains = chains;
    const SampleResult result = sample(options);
    EXPECT_TRUE(result.converged) << ::testing::PrintToString(result.warnings);
    EXPECT_TRUE(is_known_posterior("traps/" + GetParam(), result));
  }
}

INSTANTIATE_TEST_SUITE_P(All, Trap, ::testing::ValuesIn(folders_in("traps")),
                         [](const auto& info) { return info.param; });

TEST(Modes, AreMissedByPlainWalksAndFoundAfterAGivenStartOrWarmup) {
  Options options = known_posterior("traps/far_mean");
  options.warmup = 400;
  options.init = {"mu=0"};
  EXPECT_TRUE(is_known_posterior("traps/far_mean", sample(options)));
  options.update = Update::componentwise;
  EXPECT_FALSE(is_known_posterior("traps/far_mean", sample(options)));
}

TEST(Modes, AreReportedWithTheirSharesInEveryForm) {
  const SampleResult result = sample(known_posterior("traps/two_modes"));
  ASSERT_EQ(result.modes.size(), 2);
  const double share = (1 + result.parameters[0].mean / 4000) / 2;
  const double error = 4.5 * std::sqrt(share * (1 - share) / 1000);
  EXPECT_NEAR(result.modes[0].share, share, error);
  EXPECT_NEAR(result.modes[0].visited, share, error);
  EXPECT_NEAR(result.modes[1].means[0], -4000, 5);
  EXPECT_THAT(result.warnings, Contains(HasSubstr("2 separate modes")));
  EXPECT_THAT(to_text(result), HasSubstr("of the draws"));
  EXPECT_THAT(to_html(result), HasSubstr("Modes"));
  EXPECT_EQ(nlohmann::json::parse(to_json(result))["modes"][1]["share"], result.modes[1].share);
}

TEST(Modes, ThatSwapLabelsAreOneAnswerAndSpoilOnlyTheLabelledNodes) {
  Options options = text_options(
      "model { s ~ dunif(0.2, 3)  gap <- abs(m[1] - m[2])  for (k in 1:2) { m[k] ~ dnorm(0, 0.01) "
      "} "
      "for (i in 1:12) { z[i] ~ dcat(c(1, 1))  y[i] ~ dnorm(m[z[i]], 1 / s^2) } }",
      {"y=-5.2,-4.1,-5.9,-4.8,-5.5,-4.4,5.1,4.3,5.8,4.6,5.4,4.9"});
  options.monitor = {"m,s,gap"};
  const SampleResult result = sample(options);
  ASSERT_EQ(result.modes.size(), 2);
  EXPECT_EQ(result.modes[1].relabels, 0);
  EXPECT_THAT(result.spoiled_by_labels, ElementsAre("m[1]", "m[2]"));
  EXPECT_TRUE(result.converged);
}

TEST(Modes, TooManyToWeighAreNotConverged) {
  Options options = text_options(
      "model { for (j in 1:8) { x[j] ~ dnorm(3, 0.001)  y[j] ~ dnorm(abs(x[j]), 100) } }",
      {"y=21,32,43,24,35,46,27,38"});
  options.draws = 200;
  const SampleResult result = sample(options);
  EXPECT_FALSE(result.converged);
  EXPECT_THAT(result.warnings, Contains(HasSubstr("more modes than could be weighed")));
}

// A component can shrink onto tied values, where the density has no bound.
TEST(Rescue, DoesNotPullManyChainsIntoASpike) {
  Options options = known_posterior("cases/mixture");
  options.chains = 1024;
  EXPECT_TRUE(is_known_posterior("cases/mixture", sample(options)));
}

}  // namespace
}  // namespace manywalk::test
