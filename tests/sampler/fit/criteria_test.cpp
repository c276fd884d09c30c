#include "host/sampler/fit/criteria.hpp"

#include <fmt/format.h>

#include <numbers>
#include <random>

#include "host/commands/sample.hpp"
#include "tests/harness/harness.hpp"

namespace manywalk::test {
namespace {

SampleResult with_criteria(const std::string& model, Strings data) {
  Options options = text_options(model, std::move(data));
  options.criteria = true;
  return sample(options);
}

Strings names_in(const Criteria& criteria) {
  Strings names;
  for (const ObservationScore& each : criteria.pointwise) names.push_back(each.name);
  return names;
}

TEST(Criteria, LooIsTheExactLeaveOneOutDensityOfANormalMean) {
  const std::vector<double> y{0.3, -1.2, 0.8, 1.9, 0.1, -0.4, 0.9, 1.1};
  Options options =
      text_options("model { mu ~ dnorm(0, 1)  for (i in 1:8) { y[i] ~ dnorm(mu, 1) } }",
                   {"y=0.3,-1.2,0.8,1.9,0.1,-0.4,0.9,1.1"});
  options.criteria = true;
  options.ess = 100000;
  const Criteria criteria = *sample(options).criteria;
  for (std::size_t i = 0; i < y.size(); ++i) {
    const double variance = 1 + 1.0 / 8;
    const double exact =
        -(std::log(2 * std::numbers::pi * variance) + square(y[i] - (3.5 - y[i]) / 8) / variance) /
        2;
    const ObservationScore& found = criteria.pointwise[i];
    // The relative variance of the weights is about that of the log likelihood.
    const double error = std::sqrt(2 * found.p_waic / options.ess);
    EXPECT_NEAR(found.elpd_loo, exact, 4.5 * error);
    EXPECT_GT(found.p_loo, 4.5 * error) << "the density with the datum left in would pass";
  }
  // The deviance is 8 (mu - mean(y))^2 and a constant, and mu has a variance of 1/9.
  const double pd = 32 * (2.0 / 81 + 4.0 / 9 * square(3.5 / 9 - 3.5 / 8));
  EXPECT_NEAR(criteria.pd, pd, 4.5 * pd * std::sqrt(14 / options.ess));
}

/// The log of the sum of the joint density over each latent from `next` on.
double enumerate(const graph::Graph& graph, const plan::Observation& observation,
                 graph::Evaluator& evaluate, std::size_t next) {
  double result = 0;
  if (next == observation.latents.size()) {
    for (const auto* randoms : {&observation.latents, &observation.observed}) {
      for (const graph::Random* random : *randoms) result += graph.log_density(*random, evaluate);
    }
    return result;
  }
  const std::uint32_t unknown = observation.latents[next]->unknown;
  const graph::Range& support = graph.unknowns[unknown].support;
  for (int value = 0; value <= std::min(support.high, 45.0); ++value) {
    evaluate.set(unknown, value);
    const double term = enumerate(graph, observation, evaluate, next + 1);
    if (!std::isnan(term)) result += std::exp(term);
  }
  return std::log(result);
}

TEST(Criteria, TheLikelihoodOfDataThatShareLatentsIsTheirWholeSum) {
  const std::string priors = "p ~ dunif(0, 1)  q ~ dunif(0, 1)  r ~ dunif(0, 4)";
  const std::string visits = "for (j in 1:3) { y[3 * i + j - 3] ~ ";
  const std::string removal =
      "N[i] ~ dpois(r)  y[3 * i] ~ dbin(p, N[i])  y[3 * i - 1] ~ dbin(p, N[i] - y[3 * i])  y[3 * i "
      "- 2] ~ dbin(q, N[i] - y[3 * i] - y[3 * i - 1])";
  const std::string open_population =
      "N[i] ~ dpois(r)  S[i] ~ dbin(q, N[i])  G[i] ~ dpois(r / 2)  y[3 * i] ~ dbin(p, N[i])  y[3 * "
      "i - 1] ~ dbin(p, S[i] + G[i])  y[3 * i - 2] ~ dbin(p, S[i] + G[i])";
  const Strings sites{
      "z[i] ~ dbern(q) " + visits + "dbin(z[i] * p, 4) }",
      "N[i] ~ dpois(r) " + visits + "dbin(p, N[i]) }",
      "N[i] ~ dnegbin(0.6 + q / 3, r) " + visits + "dbin(p, N[i]) }",
      "N[i] ~ dbin(q, 30) " + visits + "dbin(p, N[i]) }",
      "z[i] ~ dbern(q)  N[i] ~ dpois(z[i] * r) " + visits + "dbin(p, N[i]) }",
      "M[i] ~ dpois(r) " + visits + "dbin(p, N[i]) }  N[i] ~ dbin(q, M[i])",
      removal,
      open_population,
      "z[i, 1] ~ dbern(q)  for (t in 2:4) { z[i, t] ~ dbern(p * z[i, t - 1] + q * prod(1 - z[i, "
      "1:(t - 1)])) } " +
          visits + "dpois(r * z[i, j + 1] + 0.1) }",
      "k[i] ~ dcat(c(p, q, 1)) " + visits + "dnorm(r * k[i], 2) }"};
  std::mt19937 engine(1);
  for (const std::string& site : sites) {
    SCOPED_TRACE(site);
    Options options =
        text_options(fmt::format("model {{ {} for (i in 1:3) {{ {} }} }}", priors, site),
                     {"y=0,0,0,2,1,3,0,1,0"});
    options.criteria = true;
    const commands::Compiled compiled(options, problem::Purpose::sample);
    const graph::Graph& graph = compiled.problem.model.graph;
    const plan::Likelihoods& found = *compiled.problem.fit.likelihoods;
    const std::vector<plan::Observation> observations = plan::find_observations(graph).list;
    ASSERT_EQ(found.names.size(), 3);
    std::vector<double> point(found.target.variables);
    for (double& value : point) value = std::uniform_real_distribution(0.1, 0.9)(engine);
    graph::Evaluator summed(*found.target.pool, point.size());
    graph::Evaluator plain = graph.evaluator();
    summed.set_all(point);
    plain.set_all(point);
    for (std::size_t i = 0; i < 3; ++i)
      EXPECT_NEAR(summed(found.target.monitors[i]), enumerate(graph, observations[i], plain, 0),
                  1e-9);
  }
}

TEST(Criteria, AnObservationIsWhatCanBeLeftOutByItself) {
  EXPECT_THAT(
      names_in(*with_criteria("model { m ~ dnorm(0, 1)  for (i in 1:3) { y[i] ~ dnorm(m, 1) }  "
                              "v[1:2] ~ dmnorm(c(m, m), P) "
                              "for (i in 1:2) { for (j in 1:2) { P[i, j] <- 1 + (i == j) } } }",
                              {"y=1,NA,2", "v=0,1"})
                    .criteria),
      ::testing::UnorderedElementsAre("y[1]", "y[3]", "v[1] and 1 more"));
  const SampleResult result = with_criteria(
      "model { w ~ dbern(0.5)  q ~ dunif(0, 1)  for (i in 1:3) { z[i] ~ dbern(q)  for (j in 0:1) { "
      "y[2 * i - j] ~ dbern(z[i] * (0.3 + 0.4 * w)) } } }",
      {"y=0,1,0,0,1,1"});
  EXPECT_THAT(names_in(*result.criteria),
              ElementsAre("y[1] and 1 more", "y[3] and 1 more", "y[5] and 1 more"));
  EXPECT_THAT(result.criteria->unit, HasSubstr("unknown z,"));
  Options prior = text_options("model { a ~ dnorm(0, 1) }");
  prior.criteria = true;
  EXPECT_THAT(refusal_of(prior), HasSubstr("no node of the model is observed"));
}

TEST(Criteria, ACensoredValueCountsWithTheMassOfItsInterval) {
  const std::string prior = "model { rate ~ dgamma(30, 30)  for (i in 1:2) { t[i] ~ dexp(rate) ";
  // Given the other time, the rate is Gamma(31, 31), and a time passes 2 with this chance.
  const double exact = 31 * std::log(31.0 / 33);
  for (const SampleResult& result :
       {with_criteria(prior + "late[i] ~ dinterval(t[i], 2) } }", {"t=1,NA", "late=0,1"}),
        with_criteria(prior + "I(least[i], ) } }", {"t=1,NA", "least=0,2"})}) {
    ASSERT_EQ(result.criteria->pointwise.size(), 2);
    const auto censored =
        std::ranges::min(result.criteria->pointwise, {}, &ObservationScore::elpd_loo);
    EXPECT_NEAR(censored.elpd_loo, exact, 4.5 * std::sqrt(2 * censored.p_waic / 4000));
  }
}

TEST(Criteria, LittleMemoryTakesMorePassesToTheSameFigures) {
  Options options = with_length(case_options("logistic"), 8, 300, 200);
  options.criteria = true;
  commands::Compiled compiled(options, problem::Purpose::sample);
  const SampleResult whole = run_sampler(compiled, options);
  ASSERT_TRUE(compiled.problem.fit.hidden.empty());
  SampleResult pieces = whole;
  int passes = 0;
  data::DrawSource source = output::stored_source(whole);
  source.read = [&passes, read = source.read](const data::TileVisitor& visit) {
    ++passes;
    read(visit);
  };
  sampler::add_criteria(compiled.problem, source, 2, {}, pieces, 20000);
  EXPECT_GT(passes, 5);
  EXPECT_EQ(pieces.criteria->loo.elpd, whole.criteria->loo.elpd);
}

TEST(Criteria, LeaveTheDrawsAsTheyWere) {
  Options options = with_length(case_options("pump_failures"), 8, 200, 50);
  options.monitor = {"alpha"};
  const SampleResult plain = sample(options);
  options.criteria = true;
  const SampleResult judged = sample(options);
  EXPECT_EQ(judged.stored.values.size(), 2);
  EXPECT_EQ(judged.stored.values[0], plain.stored.values[0]);
  EXPECT_THAT(judged.warnings, Contains(HasSubstr("Pareto k is above 0.7")));
}

}  // namespace
}  // namespace manywalk::test
