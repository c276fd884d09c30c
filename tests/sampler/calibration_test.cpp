// Simulation-based calibration (Talts et al., 2018): the rank of a value drawn from the prior among
// the posterior draws that its data give is uniform.
#include <fmt/format.h>
#include <fmt/ranges.h>

#include <random>

#include "host/diagnostics/exact.hpp"
#include "tests/harness/harness.hpp"

namespace manywalk::test {
namespace {

struct Simulation {
  std::vector<double> truth;  // of the monitors
  std::vector<double> y;
};

/// The least p-value over the monitors of Kolmogorov's test of the ranks.
template <class Simulate>
double calibration(const std::string& model, const Strings& monitors, const Simulate& simulate,
                   Update update = Update::automatic) {
  constexpr int kReplicates = 200;
  constexpr int kChains = 63;
  std::mt19937_64 engine(1);
  std::vector<std::vector<double>> ranks(monitors.size());
  for (int replicate = 0; replicate < kReplicates; ++replicate) {
    const Simulation simulation = simulate(engine);
    Options options = with_length(
        text_options(model, {fmt::format("y={}", fmt::join(simulation.y, ","))}), kChains, 400, 1);
    options.monitor = monitors;
    options.seed = replicate;
    options.update = update;
    options.threads = 1;
    const Draws draws = sample(options).stored;
    for (std::size_t i = 0; i < monitors.size(); ++i) {
      const double below = std::count_if(draws.values[i].begin(), draws.values[i].end(),
                                         [&](double x) { return x < simulation.truth[i]; });
      const double ties =
          std::count(draws.values[i].begin(), draws.values[i].end(), simulation.truth[i]);
      ranks[i].push_back((below + (ties + 1) * std::generate_canonical<double, 53>(engine)) /
                         (kChains + 1));
    }
  }
  double least = 1;
  for (std::vector<double>& values : ranks) {
    std::sort(values.begin(), values.end());
    double distance = 0;
    for (int i = 0; i < kReplicates; ++i)
      distance = std::max(distance, std::abs(values[i] - (i + 0.5) / kReplicates));
    least =
        std::min(least, diagnostics::kolmogorov_tail(distance + 0.5 / kReplicates, kReplicates));
  }
  return least;
}

Simulation hierarchy(std::mt19937_64& engine, double spread_rate) {
  std::normal_distribution<double> normal;
  Simulation simulation{
      {normal(engine), std::exponential_distribution<double>(spread_rate)(engine), 0}, {}};
  for (int j = 0; j < 6; ++j) {
    simulation.truth[2] = simulation.truth[0] + simulation.truth[1] * normal(engine);
    simulation.y.push_back(simulation.truth[2] + normal(engine));
  }
  return simulation;
}

TEST(Calibration, PassesOnAHierarchicalModelAndFailsUnderAWrongPrior) {
  const std::string model =
      "model { mu ~ dnorm(0, 1)  s ~ dexp(1)  for (j in 1:6) { u[j] ~ dnorm(mu, 1 / s^2)  y[j] ~ "
      "dnorm(u[j], 1) } }";
  EXPECT_GT(
      calibration(model, {"mu", "s", "u[6]"}, [](auto& engine) { return hierarchy(engine, 1); }),
      1e-4);
  EXPECT_LT(
      calibration(model, {"mu", "s", "u[6]"}, [](auto& engine) { return hierarchy(engine, 3); }),
      1e-4);
}

Simulation counts(std::mt19937_64& engine, double spread_rate, bool is_centred) {
  std::normal_distribution<double> normal;
  const double mean = 1 + normal(engine) / 2;
  const double spread = std::exponential_distribution<double>(spread_rate)(engine);
  Simulation simulation{{mean, spread, 0}, {}};
  for (int j = 0; j < 6; ++j) {
    const double z = normal(engine);
    simulation.truth[2] = is_centred ? mean + spread * z : z;
    simulation.y.push_back(std::poisson_distribution<long>(std::exp(mean + spread * z))(engine));
  }
  return simulation;
}

// Counts keep the effects in the chains, so mu and s carry them: by their prior, or by their
// predictors.
TEST(Calibration, PassesWithCarryingMovesInBothForms) {
  const std::string priors = "model { mu ~ dnorm(1, 4)  s ~ dexp(2)  for (j in 1:6) { ";
  const std::string centred = priors + "u[j] ~ dnorm(mu, 1 / s^2)  y[j] ~ dpois(exp(u[j])) } }";
  const std::string scaled = priors + "u[j] ~ dnorm(0, 1)  y[j] ~ dpois(exp(mu + s * u[j])) } }";
  const Strings monitors{"mu", "s", "u[6]"};
  EXPECT_GT(calibration(centred, monitors, [](auto& engine) { return counts(engine, 2, true); }),
            1e-4);
  EXPECT_GT(calibration(scaled, monitors, [](auto& engine) { return counts(engine, 2, false); }),
            1e-4);
  EXPECT_LT(calibration(centred, monitors, [](auto& engine) { return counts(engine, 6, true); }),
            1e-4);
}

TEST(Calibration, PassesWithHamiltonianMoves) {
  const std::string model =
      "model { mu ~ dnorm(1, 4)  s ~ dexp(2)  for (j in 1:6) { u[j] ~ dnorm(mu, 1 / s^2)  y[j] ~ "
      "dpois(exp(u[j])) } }";
  const auto calibrate = [&model](double rate) {
    return calibration(
        model, {"mu", "s", "u[6]"}, [rate](auto& engine) { return counts(engine, rate, true); },
        Update::gradient);
  };
  EXPECT_GT(calibrate(2), 1e-4);
  EXPECT_LT(calibrate(6), 1e-4);
}

TEST(Calibration, PassesWithJumpsBetweenModes) {
  const auto simulate = [](std::mt19937_64& engine) {
    std::normal_distribution<double> normal;
    const double x = 10 + 30 * normal(engine);
    return Simulation{{x}, {std::abs(x) + normal(engine)}};
  };
  const std::string model = "model { x ~ dnorm(10, 1 / 900)  y ~ dnorm(abs(x), 1) }";
  EXPECT_GT(calibration(model, {"x"}, simulate), 1e-4);
}

TEST(Calibration, PassesWithALatentSeriesIntegratedOut) {
  const auto simulate = [](std::mt19937_64& engine) {
    std::normal_distribution<double> normal;
    const double rho = std::generate_canonical<double, 53>(engine);
    Simulation simulation{{rho, std::exponential_distribution<double>(1)(engine), 0, 0}, {}};
    double level = 0;
    for (int t = 0; t < 8; ++t) {
      const double next = rho * level + simulation.truth[1] * normal(engine);
      if (t == 3) simulation.truth = {rho, simulation.truth[1], next, next - level};
      simulation.y.push_back((level = next) + normal(engine));
    }
    return simulation;
  };
  EXPECT_GT(
      calibration(
          "model { rho ~ dunif(0, 1)  s ~ dexp(1)  x[1] ~ dnorm(0, 1 / s^2)  rise <- x[4] - x[3] "
          "for (t in 2:8) { x[t] ~ dnorm(rho * x[t - 1], 1 / s^2) } for (t in 1:8) { y[t] ~ "
          "dnorm(x[t], 1) } }",
          {"rho", "s", "x[4]", "rise"}, simulate),
      1e-4);
}

// z is summed out and drawn back, and n takes an integer walk.
TEST(Calibration, PassesWithDiscreteLatents) {
  const auto simulate = [](std::mt19937_64& engine) {
    Simulation simulation{{std::generate_canonical<double, 53>(engine),
                           static_cast<double>(std::poisson_distribution<int>(3)(engine)), 0},
                          {}};
    for (int i = 0; i < 8; ++i) {
      simulation.truth[2] = std::bernoulli_distribution(simulation.truth[0])(engine) ? 1 : 0;
      simulation.y.push_back(
          std::normal_distribution<double>(simulation.truth[1] * simulation.truth[2])(engine));
    }
    return simulation;
  };
  EXPECT_GT(calibration("model { w ~ dunif(0, 1)  n ~ dpois(3)  for (i in 1:8) { z[i] ~ dbern(w)  "
                        "y[i] ~ dnorm(n * z[i], 1) } }",
                        {"w", "n", "z[8]"}, simulate),
            1e-4);
}

}  // namespace
}  // namespace manywalk::test
