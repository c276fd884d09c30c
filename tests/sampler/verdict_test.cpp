// What the verdict covers beyond the monitored nodes, and how a run ends when time does.
#include "host/commands/sample.hpp"
#include "host/sampler/forecast.hpp"
#include "host/sampler/starts/placement.hpp"
#include "tests/harness/posteriors.hpp"

namespace manywalk::test {
namespace {

TEST(WholeModel, AnUnmonitoredUnknownThatHasNotMixedIsNamed) {
  Options options = with_length(
      text_options("model { a ~ dnorm(0, 1)  b ~ dnorm(0, 1)  y ~ dnorm(a, 1)  w ~ dnorm(b, 1) }",
                   {"y=1", "w=1"}),
      32, 200, 2000);
  options.monitor = {"a"};
  options.step = {"a=1.5", "b=1.5"};
  EXPECT_TRUE(sample(options).converged);
  options.step = {"a=1.5", "b=0.002"};
  for (const auto& [chains, draws] : {std::pair{32, 2000}, {1024, 50}}) {
    const SampleResult result = sample(with_length(options, chains, 200, draws));
    EXPECT_FALSE(result.converged);
    EXPECT_THAT(result.warnings, ElementsAre(HasSubstr("the unmonitored b ")));
  }
}

TEST(WholeModel, AConstantDerivedNodeTripsNoGuard) {
  Options options = text_options(
      "model { P[1:2, 1:2] ~ dwish(R, 3)  S <- inverse(P)  R[1, 1] <- 1  R[2, 2] <- 1  R[1, 2] <- "
      "0  R[2, 1] <- 0 "
      "for (i in 1:2) { for (j in 1:2) { r[i, j] <- S[i, j] / sqrt(S[i, i] * S[j, j]) } } y[1:2] ~ "
      "dmnorm(c(0, 0), P) }",
      {"y=0.3,-1"});
  options.monitor = {"r"};
  const SampleResult result = sample(options);
  EXPECT_TRUE(result.converged) << ::testing::PrintToString(result.warnings);
  EXPECT_EQ(parameter(result, "r[2,2]").sd, 0);
  EXPECT_GT(parameter(result, "r[1,2]").sd, 0.1);
}

TEST(Starts, OneThatOverflowsIsReplacedUnlessItWasGiven) {
  const Options options = case_options("coin");
  commands::Compiled compiled(options, problem::Purpose::sample);
  sampler::Starts starts = compiled.find_starts(options, 32);
  compiled.compile(options);
  sampler::Control control;
  sampler::Ensemble ensemble(compiled.problem, *compiled.kernel, {32, 1, 0}, control);
  starts.points[5] = {kInfinity};
  EXPECT_EQ(place_chains(compiled.problem, starts, ensemble, Precision::double_).points[5],
            starts.points[6]);
  EXPECT_TRUE(std::isfinite(ensemble.log_densities(32)[5]));
  starts.sets = 32;
  EXPECT_THAT(
      refusal([&] { return place_chains(compiled.problem, starts, ensemble, Precision::double_); }),
      HasSubstr("overflows"));
}

TEST(Stopping, IsHeardInEveryPhase) {
  for (const char* phase : {"finding starts", "warm-up", "searching for modes", "sampling"}) {
    std::atomic<bool> stop = false;
    int reports_since = 0;
    Options options = known_posterior("traps/two_modes");
    options.stop = &stop;
    options.on_progress = [&](const Progress& progress) {
      reports_since += stop ? 1 : 0;
      if (progress.phase == phase) stop = true;
    };
    const SampleResult result = sample(options);
    EXPECT_TRUE(result.run.interrupted) << phase;
    EXPECT_FALSE(result.converged) << phase;
    EXPECT_LT(reports_since, 8) << phase;
  }
}

TEST(Patience, GrowsOnlyWithoutAGivenLimitAndUpToACap) {
  sampler::Control patient;
  patient.allow(0.5, true);
  patient.ask_for(400);
  EXPECT_GT(patient.seconds_left(), 400);
  patient.ask_for(1e5);
  EXPECT_LT(patient.most_seconds(), sampler::kLongestPatience);
  sampler::Control bound({.max_seconds = 50});
  bound.allow(1, true);
  bound.ask_for(400);
  EXPECT_LE(bound.seconds_left(), 50);
}

TEST(Patience, ALongRunIsAnnouncedOnceWithItsSlowestNodes) {
  Strings notices;
  sampler::Control control(
      {.on_progress = [&](const Progress& progress) { notices.push_back(progress.notice); }});
  sampler::Forecast forecast(control);
  EXPECT_FALSE(forecast.is_news(5));
  ASSERT_TRUE(forecast.is_news(600));
  forecast.announce(600, false, {{"quick", 1}, {"slow", 50}, {"fixed", kNaN}, {"slowest", 90}});
  EXPECT_THAT(notices,
              ElementsAre(HasSubstr("about 10 min more; the slowest to mix: slowest, slow.")));
  EXPECT_FALSE(forecast.is_news(700));
}

}  // namespace
}  // namespace manywalk::test
