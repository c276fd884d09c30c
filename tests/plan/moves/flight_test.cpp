// The Hamiltonian move: its expressions against differences of the evaluator, and its draws.
#include <random>

#include "host/commands/sample.hpp"
#include "host/sampler/warmup/centring.hpp"
#include "host/sampler/warmup/metric.hpp"
#include "tests/harness/posteriors.hpp"
#include "tests/harness/random_models.hpp"

namespace manywalk::test {
namespace {

class FlightProbe {
 public:
  FlightProbe(const problem::Problem& problem, const std::vector<double>& point, int seed)
      : target_(problem.plan.target),
        flight_(problem.plan.flight),
        evaluate_(*target_.pool, target_.variables) {
    for (std::size_t i = 0; i < point.size(); ++i)
      evaluate_.set(target_.coordinates[i].unknown, point[i]);
    for (const plan::Flight::Centring& each : flight_.centrings) {
      set(each.weight, seed % 3);
      set(each.pull, 0.1 * (seed % 5));
    }
    for (std::size_t i = 0; i < flight_.positions.size(); ++i)
      set(flight_.positions[i], evaluate_(flight_.entered[i]));
  }

  double operator()(graph::NodeId node) { return evaluate_(node); }

  /// With one position moved.
  double density(std::size_t i, double change) {
    graph::Evaluator kept = evaluate_;
    set(flight_.positions[i], evaluate_(flight_.positions[i]) + change);
    for (std::size_t k = 0; k < flight_.left.size(); ++k)
      set(target_.coordinates[k].variable, evaluate_(flight_.left[k]));
    double sum = evaluate_(flight_.log_volume_after);
    for (const graph::Term& term : target_.terms) sum += term.weight * evaluate_(term.node);
    evaluate_.set_all(kept.variables());
    return sum;
  }

 private:
  void set(graph::NodeId variable, double value) {
    evaluate_.set(static_cast<std::size_t>((*target_.pool)[variable].value), value);
  }

  const plan::Target& target_;
  const plan::Flight& flight_;
  graph::Evaluator evaluate_;
};

TEST(Flight, HasTheSlopesOfDifferencesAndEndsWhereItBeganOnRandomModels) {
  int compared = 0;
  int centred = 0;
  for (int seed = 0; seed < 600; ++seed) {
    Options options = random_model(seed);
    options.update = Update::gradient;
    options.monitor = {"v0"};
    commands::Compiled compiled(options, problem::Purpose::sample);
    const plan::Flight& flight = compiled.problem.plan.flight;
    if (flight.positions.empty()) continue;
    const std::vector<double> point = compiled.find_starts(options, 1).points[0];
    FlightProbe probe(compiled.problem, point, seed);
    if (std::abs(probe.density(0, 0)) > 1e4) continue;  // differences would have no digits
    centred += static_cast<int>(flight.centrings.size());
    ASSERT_NEAR(probe(flight.log_volume_after), probe(flight.log_volume_before), 1e-8);
    for (std::size_t i = 0; i < flight.positions.size(); ++i) {
      ASSERT_NEAR(probe(flight.left[i]), point[i], 1e-8 * (1 + std::abs(point[i])))
          << *options.model_text;
      const auto difference = [&](double step) {
        return (probe.density(i, step) - probe.density(i, -step)) / (2 * step);
      };
      const double expected = difference(1e-5);
      const double tolerance = 1e-4 * (1 + std::abs(expected));
      if (!(std::abs(difference(2e-5) - expected) < tolerance / 4)) continue;  // at a kink
      ++compared;
      ASSERT_NEAR(probe(flight.slopes[i]), expected, tolerance) << seed << *options.model_text;
    }
  }
  EXPECT_GT(compared, 700);
  EXPECT_GT(centred, 100);
}

TEST(Flight, FindsAFunnelUnlessItsVolumeIsWrong) {
  Options options = known_posterior("cases/schools");
  options.update = Update::gradient;
  options.model_text =
      "model { mu ~ dnorm(0, 0.04)  tau ~ dt(0, 0.04, 1) T(0, )  for (j in 1:J) { theta[j] ~ "
      "dnorm(mu, 1 / tau^2)  y[j] ~ dnorm(theta[j], 1 / se[j]^2) } }";
  const SampleResult result = sample(options);
  EXPECT_TRUE(result.converged);
  EXPECT_TRUE(is_known_posterior("cases/schools", result));
  EXPECT_GT(result.gradient_moves, 0);
  EXPECT_LT(result.divergences, 0.01 * result.gradient_moves);

  commands::Compiled compiled(options, problem::Purpose::sample);
  plan::Plan& plan = compiled.problem.plan;
  int* const program = plan.program.data();
  const auto* stages = reinterpret_cast<kernel::Span*>(
      program + reinterpret_cast<kernel::TableHeader*>(program)->stages.offset);
  const auto& move = *reinterpret_cast<kernel::TableMove*>(
      program + stages[plan.move_of_kind(kernel::kFlight)->stage].offset);
  auto& route = *reinterpret_cast<kernel::Route*>(program + move.cargo);
  route.log_volume_after = route.log_volume_before;
  EXPECT_FALSE(is_known_posterior("cases/schools",
                                  run_sampler(compiled, with_length(options, 32, 400, 2000))));
}

TEST(Flight, GoesWithNoFixedStep) {
  Options options = case_options("coin");
  options.update = Update::gradient;
  options.step = {"0.1"};
  EXPECT_THAT(refusal_of(options), HasSubstr("--update gradient"));
}

TEST(Flight, RecoversTheWeightAndPullOfAnEffectsData) {
  constexpr int kCount = 40000;
  std::mt19937_64 engine(1);
  std::normal_distribution<double> normal;
  std::vector<double> effects(kCount);
  std::vector<double> locations(kCount);
  std::vector<double> precisions(kCount);
  for (int i = 0; i < kCount; ++i) {
    locations[i] = normal(engine);
    const double total = (precisions[i] = std::exp(normal(engine))) + 3;
    effects[i] = (precisions[i] * locations[i] + 6) / total + normal(engine) / std::sqrt(total);
  }
  const sampler::OwnData fit = sampler::fit_centring(effects, locations, precisions);
  const double error =
      0.05 + 4.5 * 4.6 * std::sqrt(2.0 / kCount);  // where Newton's method stops, and a variance's
  EXPECT_NEAR(fit.weight, 3, error);
  EXPECT_NEAR(fit.pull, 6, 2 * error);
}

// Independent normals of many scales, two of which make a ridge.
TEST(Flight, FindsARidgeAmongMoreCoordinatesThanSamples) {
  constexpr std::int64_t kSize = 500;
  constexpr std::int64_t kSamples = 256;
  std::mt19937_64 engine(1);
  std::normal_distribution<double> normal;
  std::vector<double> x(kSize * kSamples);
  std::vector<double> slopes(x.size());
  for (std::int64_t at = 0; at < kSize * kSamples; ++at) {
    const std::int64_t row = at / kSamples;
    const double sd = row == 0 ? 0.01 : as_double(row);
    x[at] = sd * normal(engine);
    slopes[at] = -x[at] / square(sd);
  }
  for (std::int64_t s = 0; s < kSamples; ++s) {
    x[s] += x[kSamples + s];
    slopes[kSamples + s] -= slopes[s];
  }
  const sampler::Metric metric = sampler::fit_metric(x, slopes, kSize, 16, 1);
  EXPECT_NEAR(metric.diagonal[300], 300, 1e-6);
  EXPECT_NEAR(std::abs(metric.directions.at(0)[0]), std::sqrt(0.5), 0.01);
  EXPECT_NEAR(std::abs(std::log(metric.stretches[0])), std::log(200), 0.1);
  EXPECT_LT(metric.longest, 1.3);
}

}  // namespace
}  // namespace manywalk::test
