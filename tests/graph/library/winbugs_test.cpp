// What WinBUGS and OpenBUGS have and JAGS lacks, against exact answers.
#include <fmt/format.h>

#include <Eigen/Dense>

#include "host/graph/library/lifetimes.hpp"
#include "host/graph/unroll/build.hpp"
#include "tests/harness/harness.hpp"

namespace manywalk::test {
namespace {

double constant_of(const std::string& expression, const std::string& more = "") {
  const graph::Graph graph = graph::build_graph(
      std::make_shared<Source>("m", fmt::format("model {{ x <- {}  {} }}", expression, more)), {},
      1);
  return graph.evaluator()(graph.arrays[0].cells[0]);
}

SampleResult fit_relations(const std::string& relations, Strings set, Strings monitor = {}) {
  Options options = text_options("model { " + relations + " }", std::move(set));
  options.monitor = std::move(monitor);
  return sample(options);
}

TEST(WinBugs, RanksAndDistributionsOfNodes) {
  EXPECT_EQ(constant_of("rank(c(5, 1, 5, 3), 1)"), 4);
  EXPECT_EQ(constant_of("rank(c(5, 1, 5, 3), 4)"), 2);
  EXPECT_EQ(constant_of("ranked(c(5, 1, 4, 3), 2)"), 3);
  EXPECT_NEAR(constant_of("cumulative(y[2], 1)", "for (i in 1:2) { y[i] ~ dexp(i) }"),
              1 - std::exp(-2), 1e-12);
  EXPECT_NEAR(constant_of("density(y, 1) + deviance(y, 1)", "y ~ dexp(1)"), std::exp(-1) + 2,
              1e-12);
  EXPECT_THAT(refusal([] { return constant_of("cumulative(y, 1)", "y <- 2"); }),
              HasSubstr("has a distribution"));
  EXPECT_THAT(refusal([] { return constant_of("ranked(c(1, 2), 3)"); }), HasSubstr("from 1 to 2"));
  const SampleResult fit = fit_relations(
      "for (i in 1:4) { u[i] ~ dunif(0, 1) }  for (k in 1:4) { s[k] <- ranked(u[], k) }  r <- "
      "rank(u[], 2)",
      {}, {"s", "r"});
  for (int k = 0; k < 4; ++k) EXPECT_TRUE(has_mean(fit.parameters[k], (k + 1) / 5.0));
  EXPECT_TRUE(has_mean(parameter(fit, "r"), 2.5));
}

TEST(WinBugs, EachLifetimeHasADensityADistributionAndAQuantileThatAgree) {
  for (const std::string& name : graph::lifetime_names()) {
    SCOPED_TRACE(name);
    const std::string parameters =
        name == "dweib3" || name == "dweib.modified" ? "1.3, 0.7, 0.1" : "1.3, 0.7";
    const auto at = [&](char kind, double x) {
      return constant_of(fmt::format("{}{}({}, {})", kind, name.substr(1), x, parameters));
    };
    EXPECT_NEAR(at('p', -30), 0, 1e-9);
    EXPECT_NEAR(at('p', 1e9), 1, 1e-5);
    for (const double x : {0.3, 1.0, 1.9}) {
      EXPECT_NEAR((at('p', x + 1e-5) - at('p', x - 1e-5)) / 2e-5, at('d', x), 1e-7);
      if (graph::has_lifetime_quantile(name)) EXPECT_NEAR(at('q', at('p', x)), x, 1e-9);
    }
  }
}

// With a shape of 1 this is the exponential distribution, so the rate's posterior is a gamma.
TEST(WinBugs, ALifetimeMayBeMissingCensoredOrTruncated) {
  const std::string prior = "r ~ dgamma(3, 1)  ";
  EXPECT_TRUE(
      has_mean(parameter(fit_relations(prior + "y ~ dgen.exp(1, r)", {"y=2"}), "r"), 4.0 / 3));
  EXPECT_TRUE(has_mean(parameter(fit_relations(prior + "y ~ dgen.exp(1, r) T(1.5,)", {"y=2"}), "r"),
                       4 / 1.5));
  const SampleResult censored = fit_relations(prior + "y ~ dgen.exp(1, r) C(1,)", {}, {"r", "y"});
  EXPECT_TRUE(has_mean(parameter(censored, "r"), 1.5));
  EXPECT_TRUE(has_mean(parameter(censored, "y"), 2));
}

TEST(WinBugs, OtherLikelihoods) {
  EXPECT_TRUE(
      has_mean(fit_relations("for (i in 1:2) { y[i] ~ dpois(r) }  m <- mean(y[])  r ~ dgamma(m, 1)",
                             {"y=1,5"})
                   .parameters[0],
               3));
  EXPECT_TRUE(has_mean(
      fit_relations("r ~ dgamma(3, 1)  z <- 0  z ~ dloglik(log(r) - 2 * r)", {}).parameters[0],
      4.0 / 3));
  EXPECT_TRUE(has_mean(
      fit_relations("r ~ dgamma(3, 1)  y ~ dpois.conv(c(r, 2 * r))", {"y=5"}).parameters[0], 2));
  EXPECT_TRUE(has_mean(
      fit_relations("p ~ dbeta(1, 1)  n <- y + 5  y ~ dbin(p, n)", {"y=1"}).parameters[0], 0.25));
  EXPECT_TRUE(
      has_mean(fit_relations("p ~ dbeta(1, 1)  y[1:2] ~ dmulti(c(p, 1 - p), sum(y[]))", {"y=1,5"})
                   .parameters[0],
               0.25));
}

TEST(WinBugs, BoundsThatNameEachOtherAreOneOrdering) {
  const SampleResult fit = fit_relations(
      "a[1] ~ dflat() T(0, a[2])  a[2] ~ dflat() T(a[1], a[3])  a[3] ~ dflat() T(a[2], 1)  y ~ "
      "dbern(0.5 + 0 * a[1] * a[3])",
      {"y=1"}, {"a"});
  for (int k = 0; k < 3; ++k) EXPECT_TRUE(has_mean(fit.parameters[k], (k + 1) / 4.0));
  const SampleResult pair = fit_relations("a ~ dexp(1) I(, b)  b ~ dexp(1) I(a,)", {}, {"a", "b"});
  EXPECT_TRUE(has_mean(pair.parameters[0], 0.5));
  EXPECT_TRUE(has_mean(pair.parameters[1], 1.5));
}

TEST(WinBugs, ARangeIsReadAsThereOnlyWhereTheReadingOfJagsDoesNotFit) {
  const auto expect = [](const std::string& loops, const char* reading, int observations) {
    const SampleResult fit = fit_relations("r ~ dexp(1)  " + loops, {"y=1,2,3,4", "n=3"});
    EXPECT_THAT(fit.warnings, Contains(HasSubstr(reading))) << loops;
    EXPECT_EQ(fit.observations, observations) << loops;
  };
  expect("for (i in 1:n-1) { y[i] ~ dpois(r) }", "read as in WinBUGS", 2);
  expect("for (i in 1:n+1) { y[i] ~ dpois(r) }", "read as in WinBUGS", 4);
  expect("y[1] ~ dpois(r)  for (i in 1:n+1) { y[i] ~ dpois(r) }", "read as in JAGS", 4);
}

// A ring of five with a chord, a separate pair, and an island.
TEST(WinBugs, CarNormalHasTheExactPosteriorOfANormalModel) {
  const std::vector<std::tuple<int, int, double>> borders = {
      {0, 1, 1}, {1, 2, 2}, {2, 3, 1}, {3, 4, 0.5}, {4, 0, 1}, {0, 2, 1}, {5, 6, 3}};
  Eigen::MatrixXd precision = Eigen::MatrixXd::Zero(7, 7);
  for (const auto& [a, b, weight] : borders) {
    precision(a, b) = precision(b, a) = -weight;
    precision(a, a) += weight;
    precision(b, b) += weight;
  }
  const Eigen::VectorXd y = (Eigen::VectorXd(7) << 1, 3, -2, 0.5, 2, 4, 6).finished();
  // The level is flat, so the field with it is the plain intrinsic one, whose density has tau^((7 -
  // 2) / 2).
  Eigen::VectorXd field = Eigen::VectorXd::Zero(7);
  double mass = 0;
  double mean_tau = 0;
  for (int step = 0; step < 4000; ++step) {
    const double tau = (step + 0.5) / 200;
    const Eigen::MatrixXd posterior = tau * precision + Eigen::MatrixXd::Identity(7, 7);
    const Eigen::VectorXd mean = posterior.llt().solve(y);
    const double weight = std::pow(tau, 1 + 2.5) * std::exp(-2 * tau + y.dot(mean) / 2) /
                          std::sqrt(posterior.determinant());
    mass += weight;
    mean_tau += weight * tau;
    field += weight * mean;
  }
  field /= mass;
  const std::string model =
      "tau ~ dgamma(2, 2)  a ~ dflat()  b[1:8] ~ car.normal(adj[], w[], num[], tau)  for (i in "
      "1:7) { y[i] ~ dnorm(a + b[i], 1) }";
  Strings data = {"adj=2,3,5,1,3,1,2,4,3,5,1,4,7,6", "w=1,1,1,1,2,1,2,1,1,0.5,1,0.5,3,3",
                  "num=3,2,3,2,2,1,1,0", "y=1,3,-2,0.5,2,4,6"};
  const SampleResult fit = fit_relations(model, data, {"b", "a", "tau"});
  EXPECT_TRUE(fit.converged);
  for (int i = 0; i < 7; ++i) EXPECT_TRUE(has_mean(fit.parameters[i], field[i] - field.mean()));
  EXPECT_EQ(fit.parameters[7].mean, 0);
  EXPECT_TRUE(has_mean(parameter(fit, "a"), field.mean()));
  EXPECT_TRUE(has_mean(parameter(fit, "tau"), mean_tau / mass));
  data[0] = "adj=2,3,5,1,3,1,2,4,3,5,1,4,7,5";
  EXPECT_THAT(refusal([&] { return fit_relations(model, data); }),
              HasSubstr("area 7 as a neighbour of area 6, but not the reverse"));
}

}  // namespace
}  // namespace manywalk::test
