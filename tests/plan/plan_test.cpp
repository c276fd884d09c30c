#include <fmt/format.h>
#include <fmt/ranges.h>

#include <random>

#include "host/commands/sample.hpp"
#include "tests/harness/harness.hpp"

namespace manywalk::test {
namespace {

Options random_effects(int observations, int groups, int seed) {
  std::mt19937 engine(seed);
  std::normal_distribution<double> normal;
  std::vector<double> y;
  std::vector<double> x;
  std::vector<int> group;
  for (int i = 0; i < observations; ++i) {
    y.push_back(normal(engine));
    x.push_back(normal(engine));
    group.push_back(1 + i % groups);
  }
  return text_options(
      R"(model {
    secret ~ dnorm(0, 1)  tau ~ dgamma(1, 1)  noise ~ dgamma(1, 1)
    for (j in 1:max(g)) { u[j] ~ dnorm(0, tau) }
    for (i in 1:length(y)) { y[i] ~ dt(secret * x[i] + u[g[i]], noise, 4) } })",
      {fmt::format("y={}", fmt::join(y, ",")), fmt::format("x={}", fmt::join(x, ",")),
       fmt::format("g={}", fmt::join(group, ","))});
}

std::size_t terms_of(const Options& options) {
  return commands::Compiled(options, problem::Purpose::sample).problem.plan.target.terms.size();
}

TEST(Plan, SourceGrowsWithTheTextAndNotTheData) {
  const std::string small = explain(random_effects(600, 60, 1)).source;
  EXPECT_LE(explain(random_effects(20000, 2000, 1)).source.size(), 1.2 * small.size());
  EXPECT_EQ(explain(random_effects(600, 60, 2)).source, small);
  EXPECT_THAT(small, Not(HasSubstr("secret")));
}

TEST(Plan, ALongRecurrenceStaysALoop) {
  const auto source = [](int length) {
    return explain(text_options("model { r ~ dunif(0, 1)  x[1] <- 0.3  for (t in 2:T) { x[t] <- "
                                "x[t-1] + r * x[t-1] * (1 - x[t-1]) }  y ~ dnorm(x[T], 1) }",
                                {"y=1", fmt::format("T={}", length)}))
        .source;
  };
  // What is left over at the end of the chain adds at most one more loop.
  EXPECT_LT(source(20000).size(), 1.5 * source(500).size());
}

TEST(Plan, TheSalamanderLikelihoodIsFourLogarithms) {
  Options options = case_options("salamanders");
  options.step = {"0.2"};
  const commands::Compiled compiled(options, problem::Purpose::sample);
  const plan::Target& target = compiled.problem.plan.target;
  EXPECT_EQ(std::count_if(target.terms.begin(), target.terms.end(),
                          [&](const graph::Term& term) {
                            return (*target.pool)[term.node].op == graph::Op::log;
                          }),
            4);
}

TEST(Plan, ANormalRegressionShrinksToSufficientStatistics) {
  Options options = random_effects(5000, 1, 1);
  options.model_text =
      "model { a ~ dflat()  b ~ dflat()  t ~ dexp(1)  for (i in 1:length(y)) { y[i] ~ dnorm(a + b "
      "* x[i], t) } }";
  EXPECT_LE(terms_of(options), 5);
}

// A product that holds a sum and a sum that holds a product must not share a loop.
TEST(Plan, MirroredShapesKeepTheirOwnLoops) {
  Options options = with_length(
      text_options(
          "model { for (i in 1:40) { a[i] ~ dnorm(0, 1)  b[i] ~ dnorm(0, 1)  c[i] ~ dnorm(0, 1) "
          "p[i] <- a[i] * (b[i] + c[i])  s[i] <- a[i] + b[i] * c[i] } }"),
      1, 0, 1);
  options.monitor = {"a[1],b[1],c[1],p[1],s[1]", "p", "s"};
  const SampleResult result = sample(options);
  const auto value = [&result](int i) { return result.parameters[i].mean; };
  EXPECT_NEAR(value(3), value(0) * (value(1) + value(2)), 1e-12);
  EXPECT_NEAR(value(4), value(0) + value(1) * value(2), 1e-12);
}

TEST(Plan, ExplainNamesEachMove) {
  EXPECT_THAT(explain(case_options("occupancy")).updates,
              ElementsAre(HasSubstr("logit scale"), HasSubstr("block walk"),
                          HasSubstr("independence"), HasSubstr("z (39): summed out")));
  EXPECT_THAT(explain(case_options("state_space")).updates,
              Contains(HasSubstr("level (100): integrated out")));
  EXPECT_THAT(explain(case_options("poisson_glmm")).updates,
              Contains(HasSubstr("tau: a walk that carries u (59)")));
  EXPECT_THAT(explain(case_options("n_mixture")).updates,
              Contains(HasSubstr("N (80): summed out")));
}

}  // namespace
}  // namespace manywalk::test
