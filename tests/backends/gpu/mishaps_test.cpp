// Old drivers, watchdogs and failing devices, played by the simulator; and when a GPU is chosen.
#include <future>

#include "host/backends/gpu/gpu_groups.hpp"
#include "host/commands/trial_models.hpp"
#include "host/emit/model_source.hpp"
#include "host/problem/group_problems.hpp"
#include "tests/backends/gpu/fixtures.hpp"

namespace manywalk::test {
namespace {

const std::string kBigCard = "CUDASIM_SMS=100 ";
const std::string kCoinOnGpu =
    "manywalk sample" + kCoin + "--backend cuda --seed 1 --warmup 4 --draws 6 --chains 8";
// It asks for hours of a CPU's work, and takes what it has after a moment.
const std::string kLongRun =
    "manywalk sample" + kCoin +
    "--seed 1 --chains 20000 --draws 100000000 --warmup 4 --max-seconds 0.5 --json";

std::string backend_of(const Outcome& outcome) {
  EXPECT_EQ(outcome.status, 0) << outcome.err;
  return nlohmann::json::parse(outcome.out).at("backend");
}

TEST_F(SimulatedGpu, NeedsNoPtxCompilerInTheDriver) {
  EXPECT_EQ(figures_of("CUDASIM_JIT=0 " + kCoinOnGpu), figures_of(kCoinOnGpu));
  const Outcome too_new = shell("CUDASIM_JIT=0 CUDASIM_CC=200 " + kCoinOnGpu);
  EXPECT_EQ(too_new.status, 1);
  EXPECT_THAT(too_new.err, HasSubstr("install a newer driver"));
}

TEST_F(SimulatedGpu, SaysWhatToInstallForAnOldDriverOrAnOldCard) {
  for (const char* old : {"CUDASIM_DRIVER=12040 ", "CUDASIM_CC=70 "}) {
    const Outcome outcome = shell(fmt::format("{}{}{}", kBigCard, old, kLongRun));
    EXPECT_EQ(backend_of(outcome), "cpu");
    EXPECT_THAT(outcome.err,
                AllOf(HasSubstr("on the CPU, since the GPU"), HasSubstr("manywalk[cuda12]")));
    EXPECT_EQ(shell(old + kCoinOnGpu).status, 1);
  }
  EXPECT_THAT(shell("CUDASIM_DRIVER=12040 manywalk devices").out, HasSubstr("up to 12.4"));
  EXPECT_THAT(shell("CUDASIM_DEVICES=0 " + kLongRun).err, Not(HasSubstr("GPU")));
}

TEST_F(SimulatedGpu, CarriesOnWithTheCpuIfTheGpuItChoseFails) {
  for (const char* failure : {"MALLOC=1", "LAUNCH=1", "KERNEL=2"}) {
    const Outcome outcome = shell(fmt::format("{}CUDASIM_FAIL_{} {}", kBigCard, failure, kLongRun));
    EXPECT_EQ(backend_of(outcome), "cpu") << failure;
    EXPECT_THAT(outcome.err,
                HasSubstr("this ran on the CPU, since the GPU failed: CUDA failed while"));
  }
}

TEST_F(SimulatedGpu, IsChosenOnlyWhereItIsPredictedToWin) {
  EXPECT_EQ(backend_of(shell(kBigCard + "manywalk sample" + kCoin + "--json")), "cpu");
  EXPECT_EQ(backend_of(shell(kBigCard + kLongRun)), "cuda");
  const std::string explaining = "manywalk explain" + kCoin;
  EXPECT_THAT(shell(kBigCard + explaining).out,
              AllOf(HasSubstr("on the GPU: about"), HasSubstr("back end: cpu")));
  EXPECT_THAT(shell(kBigCard + explaining + "--ess 1e12").out, HasSubstr("back end: cuda"));
  EXPECT_THAT(shell("CUDASIM_SMS=1 CUDASIM_DOUBLE_RATIO=1024 " + explaining + "--ess 1e12").out,
              HasSubstr("back end: cpu"));
}

TEST_F(SimulatedGpu, SuggestsSinglePrecisionWhereDoubleIsSlowAndTheRunLong) {
  const auto advice = [](const std::string& card, const std::string& flags) {
    return shell(kBigCard + card + "manywalk explain" + kCoin + flags).err;
  };
  EXPECT_THAT(advice("CUDASIM_DOUBLE_RATIO=64 ", "--ess 1e12"), HasSubstr("--precision single"));
  EXPECT_EQ(advice("CUDASIM_DOUBLE_RATIO=64 ", "--ess 1000"), "");
  EXPECT_EQ(advice("CUDASIM_DOUBLE_RATIO=2 ", "--ess 1e12"), "");
}

TEST_F(SimulatedGpu, SizesTheRunToTheEssAndTheDevices) {
  const auto run = [](const std::string& card, int ess) {
    return nlohmann::json::parse(
        shell(fmt::format("{} manywalk sample{}--backend cuda --seed 1 --json --ess {}", card,
                          kCoin, ess))
            .out);
  };
  const auto usual = run(kBigCard, 4000);
  EXPECT_EQ(usual["converged"], true);
  EXPECT_THAT(usual["parameters"][0]["ess_bulk"].get<double>(),
              AllOf(::testing::Gt(4000), ::testing::Lt(12000)));
  EXPECT_EQ(run("CUDASIM_SMS=1 CUDASIM_DEVICES=2", 100000)["chains"],
            2 * run("CUDASIM_SMS=1", 100000)["chains"].get<int>());
}

TEST_F(SimulatedGpu, CutsASweepThatWouldOutlastTheWatchdog) {
  const Scratch scratch;
  // Each of 600 updates recomputes all 600 terms.
  const std::string model = scratch.write(
      "m.bug",
      "model { for (i in 1:600) { x[i] ~ dnorm(0, 1)\n y[i] ~ dpois(exp(sin(i * mean(x)))) } }");
  std::string counts = "y=1";
  for (int i = 1; i < 600; ++i) counts += ",1";
  const std::string run = fmt::format(
      "manywalk sample {} --set {} --monitor 'x[1:3]' --step 1 --seed 1 --chains 1 --warmup 1 "
      "--draws 2 ",
      model, counts);
  const std::string watched =
      "CUDASIM_WATCHDOG_MS=500 CUDASIM_THREAD_KHZ=20000 " + run + "--backend cuda";
  const auto kernel = counts_of(watched);
  ASSERT_GT(kernel["longest_thread"].get<double>() / 3 / 20e6, 0.5);
  const auto found = figures_of(watched);
  const auto expected = figures_of(run + "--backend reference");
  for (int i = 0; i < 3; ++i) EXPECT_NEAR(found[i]["mean"], expected[i]["mean"], 1e-9);
  EXPECT_THAT(shell("CUDASIM_WATCHDOG_MS=1 CUDASIM_THREAD_KHZ=50 " + run + "--backend cuda").err,
              HasSubstr("CUDA failed while"));
}

TEST_F(Gpu, LaunchesForSomeGroupsWhileTheHostIsBusyWithOthers) {
  const Scratch scratch;
  Options options = commands::grouped_trial(3, scratch.path("table.csv"));
  const problem::GroupProblems problems(options, "study", 1);
  Strings warnings;
  plan::Plan shared = std::move(problems.prepare(0, nullptr, warnings).plan);
  shared.source = emit::write_shared_model(shared, shared.loops);
  std::vector<backends::Tiling> members =
      backends::share_gpus(shared, {Backend::cuda, Precision::double_, 1, {0}}, 3, warnings);
  const problem::Problem group = problems.prepare(0, &shared.loops, warnings);
  const auto kernel = make_tiled_kernel(group.plan, members[0]);
  auto launched = std::async(std::launch::async, [&kernel] {
    kernel->create({32, 1})->advance({}, {});
  });
  // The other two never ask for a launch. Letting them go afterwards frees a waiter in any case.
  EXPECT_EQ(launched.wait_for(std::chrono::minutes(5)), std::future_status::ready);
  members.clear();
  launched.get();
}

TEST_F(SimulatedGpu, TheCheckReportsAFailingDevice) {
  const Scratch scratch;
  const std::string checking = "manywalk check-gpu --report " + scratch.path("report.md");
  EXPECT_EQ(shell("CUDASIM_DRIVER=12040 " + checking).status, 1);
  EXPECT_THAT(read_file(scratch.path("report.md")),
              AllOf(HasSubstr("up to 12.4"), HasSubstr("Some checks failed")));
  EXPECT_EQ(shell("CUDASIM_FAIL_KERNEL=1 " + checking).status, 1);
  EXPECT_THAT(read_file(scratch.path("report.md")),
              AllOf(HasSubstr("| FAILED | CUDA failed while"), HasSubstr("groups, CPU | ok")));
}

}  // namespace
}  // namespace manywalk::test
