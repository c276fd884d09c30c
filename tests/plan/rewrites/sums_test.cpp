// Summed-out counts and histories, against plain sums of the graph's density over all their values.
#include <fmt/format.h>

#include <random>

#include "host/commands/sample.hpp"
#include "host/sampler/modes/guesses.hpp"
#include "tests/harness/harness.hpp"

namespace manywalk::test {
namespace {

struct Summed {
  const char* name;
  const char* body;  // it may use p, q, lam and r, and defines the monitors m
  const char* y;
};

// NOLINTBEGIN(bugprone-suspicious-missing-comma)
const std::vector<Summed> kSummed{
    {"repeated_counts", "N ~ dpois(lam)  for (j in 1:4) { y[j] ~ dbin(p^j, N) }  m <- N",
     "3,0,2,3"},
    {"nothing_seen", "N ~ dpois(lam)  for (j in 1:2) { y[j] ~ dbin(p, N) }  m <- N", "0,0"},
    {"negative_binomial",
     "N ~ dnegbin(r / (r + lam), r)  for (j in 1:3) { y[j] ~ dbin(p, N) }  m <- N", "3,1,2"},
    {"binomial", "N ~ dbin(q, 14)  for (j in 1:3) { y[j] ~ dbin(p, N) }  m <- N", "9,4,6"},
    {"inflated_mean",
     "z ~ dbern(q)  N ~ dpois(z * lam)  for (j in 1:2) { y[j] ~ dbin(p, N) }  m <- c(N, z)", "0,0"},
    {"inflated_size",
     "z ~ dbern(q)  N ~ dpois(lam)  y[1] ~ dbin(p, N * z)  y[2] ~ dbin(q, N)  m <- c(N, z)", "0,2"},
    {"inflated_binomial", "z ~ dbern(q)  N ~ dbin(lam / 9, z * 15)  y ~ dbin(p, N)  m <- c(N, z)",
     "0"},
    {"thinnings",
     "M ~ dnegbin(r / (r + lam), r)  N ~ dbin(q, M)  y ~ dbin(p, N)  m <- c(M, N, M * N)", "2"},
    {"removals",
     "N ~ dpois(lam)  y[1] ~ dbin(p, N)  y[2] ~ dbin(q, N - y[1])  y[3] ~ dbin(p, N - y[1] - y[2]) "
     " y[4] ~ dbin(q, N)  m <- N",
     "2,0,1,2"},
    {"emigration",
     "M ~ dpois(lam)  for (k in 1:2) { N[k] ~ dbin(q, M)  for (j in 1:2) { y[2 * k + j - 2] ~ "
     "dbin(p, N[k]) } }  m <- c(M, N, N[1] * N[2])",
     "2,1,3,2"},
    {"open_population",
     "N ~ dpois(lam)  S ~ dbin(q, N)  G ~ dpois(r / 4)  y[1] ~ dbin(p, N)  y[2] ~ dbin(p, S + G)  "
     "y[3] ~ dbin(q, S + G)  m <- c(N, S, G, S * G)",
     "2,3,1"},
    {"missed_year",
     "N ~ dpois(lam)  S ~ dbin(q, N)  G ~ dnegbin(0.8, r)  y ~ dbin(p, S + G)  m <- c(N, S, G)",
     "3"},
    {"entry",
     "z[1] ~ dbern(q)  for (t in 2:7) { z[t] ~ dbern(p * z[t - 1] + q * prod(1 - z[1:(t - 1)])) } "
     "for (t in 1:7) { y[t] ~ dbern(z[t] * lam / 4) }  m <- c(z, z[2] * z[6])",
     "0,0,1,0,1,0,0"},
    {"augmented_entry",
     "w ~ dbern(r / 9)  z[1] ~ dbern(q)  for (t in 2:6) { z[t] ~ dbern(p * z[t - 1] + q * (1 - "
     "step(sum(z[1:(t - 1)]) - 1))) } "
     "for (t in 1:6) { y[t] ~ dbern(w * z[t] * lam / 4) }  m <- c(w, z, w * max(z))",
     "0,0,0,0,0,0"},
    {"second_order",
     "for (t in 1:2) { s[t] ~ dcat(c(p, q, 1)) }  for (t in 3:5) { s[t] ~ dcat(c(p * s[t - 1], q * "
     "(s[t - 2] != 2), 1)) } "
     "for (t in 1:5) { y[t] ~ dnorm(s[t], lam) }  m <- s",
     "1,2.5,2,3,1"}};
// NOLINTEND(bugprone-suspicious-missing-comma)

Options summed_model(const std::string& body, const std::string& y) {
  Options options = text_options(
      "model { p ~ dunif(0.3, 0.9)  q ~ dunif(0.3, 0.8)  lam ~ dunif(1, 3)  r ~ dunif(3, 6) " +
          body + " }",
      {"y=" + y});
  options.monitor = {"m"};
  return options;
}

struct Listing {
  double log_total;
  std::vector<double> means;  // of the monitors
};

Listing list_all(const problem::Problem& problem, const std::vector<double>& point) {
  const graph::Graph& graph = problem.model.graph;
  const std::vector<std::uint32_t>& latents = problem.plan.target.summed_out;
  const std::vector<graph::NodeId>& monitors = graph.arrays[graph.find_array("m")].cells;
  graph::Evaluator evaluate = sampler::evaluator_at(problem, point);
  double total = 0;
  std::vector<double> sums(monitors.size());
  const std::function<void(std::size_t)> visit = [&](std::size_t next) {
    if (next < latents.size()) {
      const graph::Range& support = graph.unknowns[latents[next]].support;
      for (int k = 0; k < std::min(support.values(), latents.size() > 2 ? 24.0 : 60.0); ++k) {
        evaluate.set(latents[next], support.low + k);
        visit(next + 1);
      }
      return;
    }
    double log_weight = 0;
    for (const graph::Random& random : graph.randoms) {
      if (random.observed || graph.unknowns[random.unknown].support.whole)
        log_weight += graph.log_density(random, evaluate);
    }
    if (!(log_weight > -kInfinity)) return;
    total += std::exp(log_weight);
    for (std::size_t i = 0; i < sums.size(); ++i)
      sums[i] += std::exp(log_weight) * evaluate(monitors[i]);
  };
  visit(0);
  for (double& sum : sums) sum /= total;
  for (const double u : point) total *= std::exp(u) / square(1 + std::exp(u));
  return {std::log(total), sums};
}

class Sums : public ::testing::TestWithParam<Summed> {};

TEST_P(Sums, KeepTheDensityRatioAndDrawTheLatentsBack) {
  constexpr int kDraws = 4000;
  const commands::Compiled compiled(summed_model(GetParam().body, GetParam().y),
                                    problem::Purpose::sample);
  const problem::Problem& problem = compiled.problem;
  const plan::Target& target = problem.plan.target;
  for (int i = 0; i < problem.coordinates(); ++i)
    ASSERT_TRUE(problem.is_real(i)) << problem.name_of(i);
  graph::Evaluator evaluate(*target.pool, target.variables);
  std::vector<double> gaps;
  Listing listing;
  for (const std::vector<double>& point : sampler::find_starts(problem, {{}}, 3, 1).points) {
    for (int i = 0; i < problem.coordinates(); ++i)
      evaluate.set(target.coordinates[i].unknown, point[i]);
    listing = list_all(problem, point);
    gaps.push_back(listing.log_total);
    for (const graph::Term& term : target.terms) gaps.back() -= term.weight * evaluate(term.node);
    EXPECT_NEAR(gaps.back(), gaps.front(), 1e-7);
  }
  std::mt19937_64 engine(1);
  diagnostics::ChainMoments drawn;
  std::vector<double> values(target.monitors.size());
  for (int draw = 0; draw < kDraws; ++draw) {
    for (const graph::NodeId input : target.inputs)
      evaluate.set(static_cast<std::size_t>((*target.pool)[input].value),
                   std::generate_canonical<double, 53>(engine));
    for (std::size_t i = 0; i < values.size(); ++i) values[i] = evaluate(target.monitors[i]);
    drawn.observe(values);
  }
  for (std::size_t i = 0; i < values.size(); ++i)
    EXPECT_NEAR(drawn.means[i], listing.means[i], 4.5 * std::sqrt(drawn.squares[i] + 1) / kDraws)
        << i;
}

INSTANTIATE_TEST_SUITE_P(All, Sums, ::testing::ValuesIn(kSummed),
                         [](const auto& info) { return info.param.name; });

TEST(Counts, ThatMatterInOtherWaysKeepTheirWalks) {
  for (const char* body :
       {"N ~ dpois(lam)  y ~ dbin(p / (1 + N), N)", "N ~ dpois(lam) T(1, )  y ~ dbin(p, N)",
        "N ~ dpois(lam)  y ~ dbin(p, 2 * N)", "N ~ dpois(lam)  y ~ dbin(p, N + 1)",
        "N ~ dpois(lam)  G ~ dpois(q * N)  y ~ dbin(p, N + G)",
        "N ~ dpois(lam)  S ~ dbin(p, N)  y ~ dnorm(S, 1)",
        "N ~ dpois(lam)  S ~ dbin(p, N)  V ~ dbin(q, N)  y ~ dbin(p, S + V)"}) {
    const commands::Compiled compiled(summed_model(std::string(body) + "  m <- N", "1"),
                                      problem::Purpose::sample);
    EXPECT_THAT(compiled.problem.plan.target.summed_out, ElementsAre()) << body;
  }
}

}  // namespace
}  // namespace manywalk::test
