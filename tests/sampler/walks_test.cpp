// Warm-up, moves, starts and precision.
#include <fmt/format.h>

#include <numbers>

#include "host/diagnostics/exact.hpp"
#include "tests/harness/harness.hpp"

namespace manywalk::test {
namespace {

Options binomial(double heads, double tosses) {
  Options options = case_options("coin");
  options.set = {"a=1", "b=1", fmt::format("heads={}", heads), fmt::format("tosses={}", tosses)};
  return options;
}

TEST(Walks, EveryProposalScaleAndBlockingReproducesASkewedBeta) {
  const diagnostics::Beta exact{2, 20};
  const auto [low, high] = exact.shortest_interval(0.95);
  for (const Update update : {Update::componentwise, Update::joint}) {
    for (const Scale scale : {Scale::natural, Scale::unconstrained}) {
      for (const Proposal proposal : {Proposal::normal, Proposal::uniform}) {
        Options options = binomial(1, 20);
        options.update = update;
        options.scale = scale;
        options.proposal = proposal;
        options.ess = 100000;
        const ParameterSummary found = sample(options).parameters[0];
        EXPECT_TRUE(has_mean(found, exact.mean()));
        EXPECT_FALSE(has_mean(found, 1.0 / 20));  // what a dropped Jacobian gives
        // An HDI's ends converge as the cube root of the ESS. The equal-tailed interval is 0.4 sd
        // away.
        EXPECT_NEAR(found.hdi_high, high, 4.5 * found.sd / std::cbrt(found.ess_bulk));
        EXPECT_NEAR(found.hdi_low, low, 4.5 * found.sd / std::cbrt(found.ess_bulk));
        EXPECT_NEAR(found.mode, 1.0 / 20, 4.5 * found.sd / std::pow(found.ess_bulk, 2.0 / 7));
      }
    }
  }
}

TEST(Walks, BoundsOnEitherSideKeepTheirJacobians) {
  const SampleResult result =
      sample(with_length(text_options("model { a ~ dnorm(1, 1) T(, 1)  b ~ dnorm(-3, 1) T(-3, )  c "
                                      "~ dunif(2, 5)  y ~ dnorm(a + b + c, 1e-12) }",
                                      {"y=0"}),
                         64, 200, 1000));
  const double half_normal = std::sqrt(2 / std::numbers::pi);
  EXPECT_TRUE(has_mean(parameter(result, "a"), 1 - half_normal));
  EXPECT_TRUE(has_mean(parameter(result, "b"), -3 + half_normal));
  EXPECT_TRUE(has_mean(parameter(result, "c"), 3.5));
}

TEST(Walks, DiscreteUpdatesAgreeWithSummingOut) {
  for (const char* name : {"occupancy", "changepoint", "capture_recapture"}) {
    Options options = case_options(name);
    const SampleResult summed = sample(options);
    options.update = Update::componentwise;
    for (const ParameterSummary& found : sample(with_length(options, 32, 1000, 2000)).parameters) {
      EXPECT_TRUE(has_mean(found, parameter(summed, found.name).mean,
                           parameter(summed, found.name).mcse_mean));
    }
  }
}

TEST(Walks, CensoringDoesNotRenormaliseAndTruncationDoes) {
  Options options = text_options("model { r ~ dgamma(2, 1)  t ~ dexp(r) I(3, ) }");
  EXPECT_TRUE(has_mean(parameter(sample(options), "r"), 2.0 / 4));
  options = text_options("model { r ~ dgamma(2, 1)  t ~ dexp(r) T(3, ) }", {"t=4"});
  EXPECT_TRUE(has_mean(parameter(sample(options), "r"), 3.0 / 2));
}

TEST(Warmup, TunesToTheTargetAndThenFreezes) {
  Options options = with_length(text_options("model { x ~ dnorm(0, 1e-6) }"), 256, 400, 400);
  options.update = Update::componentwise;
  options.target_acceptance = 0.3;
  const SampleResult result = sample(options);
  const ParameterSummary& found = result.parameters[0];
  const double error = 2 * std::sqrt(0.21 / (256 * 100));  // of the last window's rate
  EXPECT_NEAR(found.acceptance, 0.3, 4.5 * error);
  EXPECT_NEAR(found.acceptance, 2 / std::numbers::pi * std::atan(2000 / found.step),
              4.5 * error / 2);

  // On a flat density every proposal is accepted, so the jumps show the step itself.
  options.model_text = "model { x ~ dflat() }";
  options.warmup = 40;
  options.proposal = Proposal::uniform;
  const SampleResult flat = sample(options);
  double longest[2] = {};
  for (std::size_t i = 0; i < flat.stored.values[0].size(); ++i) {
    if (i % 400 > 0)
      longest[i % 400 / 200] =
          std::max(longest[i % 400 / 200],
                   std::abs(flat.stored.values[0][i] - flat.stored.values[0][i - 1]));
  }
  for (const double jump : longest) EXPECT_NEAR(jump / flat.parameters[0].step, 1, 1e-3);
}

TEST(Warmup, KeepsTheStepFiniteOnAFlatTarget) {
  for (const Precision precision : {Precision::double_, Precision::single}) {
    Options options = with_length(text_options("model { x ~ dflat() }"), 8, 50000, 100);
    options.update = Update::componentwise;
    options.precision = precision;
    const SampleResult result = sample(options);
    EXPECT_TRUE(std::isfinite(result.parameters[0].step) &&
                std::isfinite(result.parameters[0].mean));
    EXPECT_FALSE(result.converged);
  }
}

TEST(Starts, AreUsedExactlyAsGivenAndInTurn) {
  const Scratch scratch;
  Options options = with_length(case_options("multivariate"), 3, 0, 1);
  options.init = {
      scratch.write("a.json", R"({"mu": [6, 3, 4], "Omega": [[9, -2, 1], [-2, 8, 0], [1, 0, 7]]})"),
      scratch.write("b.R", "mu <- c(5, 2, 3)\n.RNG.seed <- 4")};
  options.step = {"1e-300"};
  options.monitor = {"mu[1]", "Omega[1,2]"};
  const Draws draws = sample(options).stored;
  EXPECT_THAT(draws.values[0], ElementsAre(6, 5, 6));
  EXPECT_NEAR(draws.values[1][0], -2, 1e-9);
  options.init = {"Omega=1,5,0,5,1,0,0,0,1"};
  EXPECT_THAT(refusal_of(options), HasSubstr("positive definite"));
}

TEST(Starts, AreFoundForThousandsOfChainsWithoutSummingOut) {
  for (const char* name : {"capture_recapture", "multi_state", "n_mixture"}) {
    Options options = with_length(case_options(name), 2000, 0, 1);
    options.update = Update::componentwise;
    EXPECT_GT(sample(options).parameters[0].sd, 0.05) << name;
  }
}

TEST(Strays, AreReportedWhetherOrNotTheyAreMoved) {
  Options options = text_options(
      "model { x ~ dnorm(0, 0.01)  y ~ dnorm(x^2, 1e6)  z ~ dnorm(x, 40) }", {"y=1", "z=1"});
  options.update = Update::componentwise;
  const SampleResult moved = sample(options);
  EXPECT_TRUE(moved.converged);
  EXPECT_NEAR(moved.parameters[0].mean, 1, 1e-3);
  EXPECT_THAT(moved.warnings, Contains(HasSubstr("stranded")));
  options.warmup = 200;
  options.draws = 500;
  EXPECT_FALSE(sample(options).converged);
}

TEST(Strays, InModesOfEqualMassAreLeftAndNotConverged) {
  Options options = text_options("model { x ~ dnorm(0, 0.01)  y ~ dnorm(x^2, 1e6) }", {"y=1"});
  options.update = Update::componentwise;
  const SampleResult result = sample(options);
  EXPECT_FALSE(result.converged);
  EXPECT_GT(result.parameters[0].sd, 0.8);
}

TEST(SinglePrecision, LongRunMomentsDoNotDrift) {
  Options options = with_length(text_options("model { x ~ dnorm(1000, 1) }"), 64, 200, 1'000'000);
  options.step = {"2.4"};
  options.init = {"x=1000"};
  options.keep = 0;
  options.precision = Precision::single;
  const SampleResult result = sample(options);
  EXPECT_TRUE(result.converged);
  EXPECT_TRUE(has_mean(result.parameters[0], 1000));
  EXPECT_NEAR(result.parameters[0].sd, 1, 4.5 * result.parameters[0].mcse_mean);
}

TEST(SinglePrecision, WarnsWhereDoubleIsRight) {
  Options options = binomial(3e7, 1e8);
  const SampleResult right = sample(options);
  EXPECT_THAT(right.warnings, ::testing::IsEmpty());
  EXPECT_NEAR(right.parameters[0].sd, std::sqrt(0.21 / 1e8), 4.5 * right.parameters[0].mcse_mean);
  options.precision = Precision::single;
  EXPECT_THAT(sample(with_length(options, 64, 500, 500)).warnings,
              Contains(HasSubstr("--precision double")));
}

}  // namespace
}  // namespace manywalk::test
