// Teams of threads: their draws, their races, and how evenly they share the work.
#include "tests/backends/gpu/fixtures.hpp"
#include "tests/harness/posteriors.hpp"

namespace manywalk::test {
namespace {

// By this clock the simulator is as quick as a device, so iterations stay whole.
const std::string kWatching = "CUDASIM_RACES=1 CUDASIM_THREAD_KHZ=1000000 ";

std::string short_run_of(const std::string& folder, const std::string& flags) {
  return fmt::format(
      "manywalk sample tests/{0}/model.bug --data tests/{0}/data.json --seed 1 --chains 2 --draws "
      "6 {1} ",
      folder, flags);
}

void expect_same_means(const nlohmann::json& found, const nlohmann::json& expected) {
  ASSERT_EQ(found.size(), expected.size());
  for (std::size_t i = 0; i < found.size(); ++i) {
    const double mean = expected[i]["mean"];
    EXPECT_NEAR(found[i]["mean"], mean, 1e-6 * (1 + std::abs(mean))) << found[i]["name"];
  }
}

class Teams : public SimulatedGpu, public ::testing::WithParamInterface<std::string> {};

TEST_P(Teams, AgreeWithTheReferenceInAnyOrderWithoutARace) {
  const std::string run = short_run_of(GetParam(), "--warmup 40");
  const auto in_order = figures_of(kWatching + run + "--backend cuda");
  expect_same_means(in_order, figures_of(run + "--backend reference"));
  EXPECT_EQ(figures_of("CUDASIM_ORDER=1 " + kWatching + run + "--backend cuda"), in_order);
}

std::vector<std::string> all_cases() {
  std::vector<std::string> folders;
  for (const std::string& name : folders_in("large")) folders.push_back("large/" + name);
  for (const char* name : {"changepoint", "logistic", "mixture", "n_mixture", "poisson_glmm"})
    folders.push_back(std::string("cases/") + name);
  return folders;
}

const auto kByFolder = [](const auto& info) { return info.param.substr(info.param.find('/') + 1); };
INSTANTIATE_TEST_SUITE_P(Some, Teams, ::testing::Values("cases/n_mixture"), kByFolder);
INSTANTIATE_TEST_SUITE_P(Slow, Teams, ::testing::ValuesIn(all_cases()), kByFolder);

// A series, whose gradient is a recurrence, with outliers, whose Gibbs draws go side by side.
constexpr const char* kSeries = R"(model {
  for (t in 2:400) {
    x[t] ~ dnorm(0.8 * x[t - 1], tau)
    odd[t] ~ dpois(0.3)
    y[t] ~ dpois(exp(x[t]) + odd[t])
  }
  x[1] ~ dnorm(0, 1)
  tau ~ dgamma(4, 1)
})";

class TeamOnSeries : public SimulatedGpu {
 protected:
  [[nodiscard]] std::string run(const std::string& flags) const {
    std::string counts = "0";
    for (int t = 2; t <= 400; ++t) counts += fmt::format(",{}", t * t % 7 / 2);
    return fmt::format(
        "manywalk sample {} --set y=NA,{} --monitor 'tau,x[200],odd[7]' --update gradient --seed 1 "
        "--chains 2 --warmup 40 --draws 6 {}",
        scratch_.write("series.bug", kSeries), counts.substr(2), flags);
  }

 private:
  Scratch scratch_;
};

TEST_F(TeamOnSeries, FliesAsTheReferenceDoesHoweverItsLaunchesAreCut) {
  const std::string on_gpu = run("--backend cuda --team 64");
  const auto whole = figures_of(kWatching + on_gpu);
  expect_same_means(whole, figures_of(run("--backend reference")));
  const auto counts = counts_of(kWatching + on_gpu);
  EXPECT_EQ(counts["threads"], 2 * 64 * counts["launches"].get<int>());
  EXPECT_LT(counts["longest_thread"].get<double>(), counts["instructions"].get<double>() / 2 / 30);
  // To a thread of 50 kHz, a single flight is too long.
  const std::string slowly = "CUDASIM_RACES=1 CUDASIM_ORDER=2 CUDASIM_THREAD_KHZ=50 " + on_gpu;
  EXPECT_EQ(figures_of(slowly), whole);
  EXPECT_GT(counts_of(slowly)["launches"], 2 * counts["launches"].get<int>());
}

TEST_F(SimulatedGpu, TheSimulatorCatchesPlantedRaces) {
  const Outcome outcome = shell("env -u LD_PRELOAD tests/cudasim/selftest races");
  EXPECT_EQ(outcome.status, 0) << outcome.out << outcome.err;
  EXPECT_THAT(outcome.out, HasSubstr("races: 12 of 12"));
}

}  // namespace
}  // namespace manywalk::test
