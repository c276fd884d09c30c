// Integrating out normal latents, and the maps of the carrying moves, against plain linear algebra.
#include <fmt/format.h>

#include <Eigen/Dense>
#include <random>

#include "host/commands/sample.hpp"
#include "host/sampler/warmup/warmup.hpp"
#include "tests/harness/harness.hpp"

namespace manywalk::test {
namespace {

/// 24 rows in 8 groups g and 6 groups h, with a response y, a count k and a covariate x.
Options latent_model(const std::string& body, int seed) {
  std::mt19937 engine(seed);
  std::normal_distribution<double> normal;
  std::map<std::string, std::vector<double>> columns;
  for (int i = 0; i < 24; ++i) {
    columns["g"].push_back(1 + (i < 8 ? i : engine() % 8));
    columns["h"].push_back(1 + (i < 6 ? i : engine() % 6));
    columns["x"].push_back(normal(engine));
    columns["y"].push_back(i == 11 ? kNaN : 2 * normal(engine));
    columns["k"].push_back(engine() % 9);
  }
  Options options =
      text_options("model { m ~ dnorm(0, 1)  s ~ dgamma(3, 3)  t ~ dgamma(3, 3)  r ~ dunif(0, 1) " +
                   body + " }");
  for (auto& [name, values] : columns) options.arrays[name] = {std::move(values), {}, {}, true};
  options.monitor = {"m,s,t,r"};
  return options;
}

// NOLINTBEGIN(bugprone-suspicious-missing-comma)
const Strings kNormalModels{
    "for (j in 1:8) { u[j] ~ dnorm(m, s) } for (i in 1:24) { y[i] ~ dnorm(u[g[i]] + r * x[i], t) }",
    "for (j in 1:8) { u[j] ~ dnorm(0, 1) } for (i in 1:24) { y[i] ~ dnorm(m + s * u[g[i]] * x[i], "
    "t) }",
    "u[1] ~ dnorm(m, 1)  for (i in 2:24) { u[i] ~ dnorm(m + r * (u[i - 1] - m), s) } for (i in "
    "1:24) { y[i] ~ dnorm(u[i], t) }",
    "u[1] ~ dnorm(0, 1)  v[1] ~ dnorm(0, 1)  for (i in 2:24) { u[i] ~ dnorm(u[i - 1] + v[i - 1], "
    "s) v[i] ~ dnorm(r * v[i - 1], 4) } "
    "for (i in 1:24) { y[i] ~ dnorm(u[i], t) }",
    "for (j in 1:6) { v[j] ~ dnorm(m, s) } for (j in 1:8) { u[j] ~ dnorm(v[h[j]], 1 / r) } for (i "
    "in 1:24) { y[i] ~ dnorm(u[g[i]], t) }",
    "for (j in 1:6) { v[j] ~ dnorm(0, r) } for (j in 1:8) { u[j] ~ dnorm(m, s) } for (i in 1:24) { "
    "y[i] ~ dnorm(u[g[i]] + v[h[i]], t) }",
    "P[1, 1] <- s  P[2, 2] <- 1  P[1, 2] <- r * sqrt(s)  P[2, 1] <- P[1, 2]  for (j in 1:8) { u[j, "
    "1:2] ~ dmnorm(c(m, 0), P) } "
    "for (i in 1:24) { y[i] ~ dnorm(u[g[i], 1] + u[g[i], 2] * x[i], t) }",
    "for (j in 1:6) { v[j] ~ dnorm(1, 4) } for (j in 1:8) { u[j] ~ dnorm(0, s) } for (i in 1:24) { "
    "y[i] ~ dnorm(u[g[i]] * v[h[i]], t) }",
    "for (j in 1:8) { u[j] ~ dnorm(m, s) } for (i in 1:24) { y[i] ~ dnorm(u[g[i]], t) } k[1] ~ "
    "dpois(exp(u[3]))"};
// NOLINTEND(bugprone-suspicious-missing-comma)

std::vector<std::vector<double>> two_points(const problem::Problem& problem) {
  return sampler::find_starts(problem, {{}}, 2, 1).points;
}

graph::Evaluator evaluator_at(const plan::Target& target, const std::vector<double>& point) {
  graph::Evaluator evaluate(*target.pool, target.variables);
  for (std::size_t i = 0; i < point.size(); ++i)
    evaluate.set(target.coordinates[i].unknown, point[i]);
  return evaluate;
}

/// The graph's density is quadratic in the latents, so differences give its integral exactly.
double integrated_by_algebra(const problem::Problem& problem, const std::vector<double>& point) {
  const graph::Graph& graph = problem.model.graph;
  const plan::Target& target = problem.plan.target;
  graph::Evaluator evaluate = graph.evaluator();
  evaluate.set_all(std::vector<double>(graph.unknowns.size(), kNaN));
  double log_jacobian = 0;
  for (std::size_t i = 0; i < point.size(); ++i) {
    const double u = point[i];
    const double p = 1 / (1 + std::exp(-u));
    const auto transform = static_cast<std::size_t>(target.coordinates[i].transform);
    evaluate.set(target.coordinates[i].unknown, std::array{u, std::exp(u), kNaN, p}[transform]);
    log_jacobian += std::array{0.0, u, kNaN, std::log(p * (1 - p))}[transform];
  }
  const int size = static_cast<int>(target.integrated.size());
  const auto density = [&](int first, double a, int second, double b) {
    for (int i = 0; i < size; ++i)
      evaluate.set(target.integrated[i], (i == first ? a : 0) + (i == second ? b : 0));
    double sum = 0;
    for (const graph::Random& random : graph.randoms) {
      const bool is_simulated =
          random.unknown != graph::kNone && std::isnan(evaluate.variables()[random.unknown]);
      if (!is_simulated) sum += graph.log_density(random, evaluate);
    }
    return sum;
  };
  const double centre = density(0, 0, 0, 0);
  Eigen::VectorXd slope(size);
  Eigen::MatrixXd curvature(size, size);
  for (int i = 0; i < size; ++i) {
    slope(i) = (density(i, 1, 0, 0) - density(i, -1, 0, 0)) / 2;
    for (int j = 0; j <= i; ++j) {
      curvature(i, j) = curvature(j, i) =
          density(i, 1, 0, 0) + density(j, 1, 0, 0) - density(i, 1, j, 1) - centre;
    }
  }
  const Eigen::LLT<Eigen::MatrixXd> cholesky(curvature);
  return log_jacobian + centre + slope.dot(cholesky.solve(slope)) / 2 -
         cholesky.matrixLLT().diagonal().array().log().sum();
}

double planned_density(const plan::Plan& plan, const std::vector<double>& point) {
  graph::Evaluator evaluate = evaluator_at(plan.target, point);
  double sum = 0;
  for (const int slot : plan.density_slots) sum += evaluate(plan.statements.at_slot(slot).node);
  return sum;
}

TEST(Integration, KeepsTheRatioOfTheMarginalDensity) {
  for (const std::string& body : kNormalModels) {
    for (int seed = 0; seed < 2; ++seed) {
      const Options options = latent_model(body, seed);
      const commands::Compiled compiled(options, problem::Purpose::sample);
      const problem::Problem& problem = compiled.problem;
      ASSERT_GE(problem.plan.target.integrated.size(), 7) << body;
      const auto points = two_points(problem);
      const double expected =
          integrated_by_algebra(problem, points[1]) - integrated_by_algebra(problem, points[0]);
      EXPECT_NEAR(
          planned_density(problem.plan, points[1]) - planned_density(problem.plan, points[0]),
          expected, 1e-7 * (1 + std::abs(expected)))
          << body;
    }
  }
}

TEST(Integration, LeavesRegressionCoefficientsAndManyTiedUnknownsAlone) {
  for (const char* body :
       {"for (j in 1:6) { b[j] ~ dnorm(0, s) } for (i in 1:24) { y[i] ~ dnorm(inprod(b, "
        "x[i]^(1:6)), t) }",
        "for (i in 1:60) { w[i] ~ dexp(1)  u[i] ~ dnorm(0, w[i])  z[i] ~ dnorm(u[i], t) }"}) {
    Options options = latent_model(body, 1);
    options.arrays["z"] = {std::vector<double>(60, 0.5)};
    EXPECT_THAT(
        commands::Compiled(options, problem::Purpose::sample).problem.plan.target.integrated,
        ElementsAre());
  }
}

void expect_same_posterior(Options options, const SampleResult& found, bool agrees) {
  options.update = Update::componentwise;
  const SampleResult plain = sample(options);
  ASSERT_TRUE(plain.converged);
  bool all_agree = true;
  for (std::size_t i = 0; i < plain.parameters.size(); ++i) {
    const ParameterSummary& expected = plain.parameters[i];
    const auto result = has_mean(found.parameters[i], expected.mean, expected.mcse_mean);
    all_agree = all_agree && result;
    if (!agrees) continue;
    EXPECT_TRUE(result);
    EXPECT_NEAR(found.parameters[i].sd, expected.sd,
                4.5 * 2 * std::hypot(found.parameters[i].mcse_mean, expected.mcse_mean));
  }
  EXPECT_EQ(all_agree, agrees);
}

TEST(Integration, DrawsBackWhatPlainWalksFind) {
  Options options = latent_model(kNormalModels[4], 1);
  options.monitor = {"m,s,t,r,u,v,y[12]"};
  expect_same_posterior(options, sample(options), true);
}

// NOLINTBEGIN(bugprone-suspicious-missing-comma)
const Strings kCountModels{
    "for (j in 1:8) { u[j] ~ dnorm(m + r * x[j], s) } for (i in 1:24) { k[i] ~ dpois(t * "
    "exp(u[g[i]])) }",
    "for (j in 1:8) { u[j] ~ dt(0, s, 4) } for (i in 1:24) { k[i] ~ dbin(ilogit(m + u[g[i]]), 9) }",
    "for (j in 1:8) { u[j] ~ dnorm(0, 1) } for (i in 1:24) { k[i] ~ dpois(exp(m + s * u[g[i]])) }",
    "u[1] ~ dnorm(m, 1)  for (i in 2:24) { u[i] ~ ddexp(m + r * (u[i - 1] - m), s) } for (i in "
    "1:24) { k[i] ~ dpois(exp(u[i])) }",
    "for (j in 1:8) { u[j] ~ dgamma(s, t)  v[j] ~ dbeta(s, t) } for (i in 1:24) { k[i] ~ "
    "dpois(u[g[i]] + v[g[i]]) }",
    "for (j in 1:6) { v[j] ~ dlnorm(m, s) } for (j in 1:8) { u[j] ~ dlogis(v[h[j]], t) } for (i in "
    "1:24) { k[i] ~ dpois(exp(u[g[i]])) }",
    "for (j in 1:6) { v[j] ~ dnorm(0, t) } for (j in 1:8) { u[j] ~ dnorm(0, s) } "
    "for (i in 1:24) { k[i] ~ dbin(ilogit(u[g[i]] - v[h[i]]), 9) }"};
// NOLINTEND(bugprone-suspicious-missing-comma)

/// The new point, with the log Jacobian that the map claims after it.
std::vector<double> carried(const plan::Target& target, const plan::CarryingMap& map,
                            std::vector<double> point, double jump) {
  graph::Evaluator evaluate = evaluator_at(target, point);
  evaluate.set(static_cast<std::size_t>((*target.pool)[target.jump].value), jump);
  for (const auto& passenger : map.passengers)
    point[passenger.coordinate] = evaluate(passenger.proposed);
  point.push_back(evaluate(map.log_jacobian));
  return point;
}

TEST(Carrying, EachMapIsUndoneByTheOppositeJumpAndHasItsJacobian) {
  for (const std::string& body : kCountModels) {
    const Options options = latent_model(body, 1);
    const commands::Compiled compiled(options, problem::Purpose::sample);
    const plan::Target& target = compiled.problem.plan.target;
    const std::vector<double> point = two_points(compiled.problem)[0];
    const int size = static_cast<int>(point.size());
    int maps = 0;
    for (const plan::PlannedMove& move : compiled.problem.plan.moves) {
      if (move.move.kind != kernel::kCarry) continue;
      ++maps;
      std::vector<double> there = carried(target, move.map, point, 0.3);
      Eigen::MatrixXd derivatives(size, size);
      for (int j = 0; j < size; ++j) {
        std::vector<double> nudged = point;
        nudged[j] += 1e-7;
        nudged = carried(target, move.map, nudged, 0.3);
        for (int i = 0; i < size; ++i) derivatives(i, j) = (nudged[i] - there[i]) / 1e-7;
      }
      EXPECT_NEAR(there.back(), std::log(std::abs(derivatives.determinant())), 1e-4) << body;
      there.pop_back();
      const std::vector<double> back = carried(target, move.map, there, -0.3);
      for (int i = 0; i < size; ++i)
        EXPECT_NEAR(back[i], point[i], 1e-9 * (1 + std::abs(point[i]))) << body;
    }
    EXPECT_GE(maps, 2) << body;
  }
}

/// With no block moves, which would hide a fault, and every carrying walk in each iteration.
SampleResult sample_with_all_carrying(const Options& options, bool spoils_jacobians) {
  constexpr std::int64_t kChains = 512;
  commands::Compiled compiled(options, problem::Purpose::sample);
  plan::Plan& plan = compiled.problem.plan;
  int* const program = plan.program.data();
  const kernel::Span stages = reinterpret_cast<kernel::TableHeader*>(program)->stages;
  for (const kernel::Span& stage :
       std::span(reinterpret_cast<kernel::Span*>(program + stages.offset), stages.count)) {
    const auto& move = *reinterpret_cast<kernel::TableMove*>(program + stage.offset);
    auto& cargo = *reinterpret_cast<kernel::Cargo*>(program + move.cargo);
    if (spoils_jacobians && move.move.kind == kernel::kCarry) cargo.log_jacobian = cargo.jump;
  }
  const sampler::Starts starts = compiled.find_starts(options, kChains);
  compiled.compile(options);
  sampler::Control control;
  sampler::Tuner tuner(compiled.problem, {}, true);
  sampler::Ensemble ensemble(compiled.problem, *compiled.kernel, {kChains, 1, 0}, control);
  (void)warm_up(compiled.problem, *compiled.kernel, starts, 1, tuner, ensemble, control, {});
  std::vector<double> tuning = tuner.setting().tuning;
  for (const plan::PlannedMove& move : plan.moves)
    tuning[move.stage] = move.move.kind <= kernel::kCarry ? 1 : 0;
  ensemble.set_tuning(tuning);
  ensemble.iterate(200, false);
  ensemble.begin_draws(1);
  ensemble.draw(400, {});
  SampleResult result;
  for (const diagnostics::ChainMoments& moments : ensemble.take_moments()) {
    result.parameters.push_back({.mean = moments.mean(),
                                 .sd = std::sqrt(moments.variance()),
                                 .mcse_mean = std::sqrt(moments.between_chain_error_squared())});
  }
  return result;
}

TEST(Carrying, FindsWhatPlainWalksDoUnlessItsJacobianIsWrong) {
  Options options = latent_model(kCountModels[1], 1);
  options.monitor = {"m,s,u"};
  expect_same_posterior(options, sample_with_all_carrying(options, false), true);
  expect_same_posterior(options, sample_with_all_carrying(options, true), false);
}

}  // namespace
}  // namespace manywalk::test
