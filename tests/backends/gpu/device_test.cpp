// The cuda back end, on a device.
#include "tests/backends/gpu/fixtures.hpp"
#include "tests/harness/backend_checks.hpp"
#include "tests/harness/posteriors.hpp"

namespace manywalk::test {
namespace {

class GpuCase : public Gpu, public ::testing::WithParamInterface<std::string> {};

const std::string kShortRun =
    "manywalk sample" + kCoin + "--backend cuda --seed 1 --warmup 4 --draws 6 ";

Options on_gpu(const std::string& name, std::int64_t chains) {
  Options options = with_length(case_options(name), chains, 10, 20);
  options.backend = Backend::cuda;
  return options;
}

TEST_F(Gpu, GivesTheReferenceDrawsForAnyChainCountAndBlockSize) {
  for (const Update update : {Update::componentwise, Update::joint}) {
    for (const auto& [chains, block] : {std::pair{1, 32}, {33, 7}, {200, 128}}) {
      Options options = on_gpu("salamanders", chains);
      options.step = {"0.2"};
      options.update = update;
      options.block_size = block;
      expect_reference_draws(options);
    }
  }
}

TEST_P(GpuCase, AgreesWithTheReference) { expect_reference_draws(on_gpu(GetParam(), 8)); }
INSTANTIATE_TEST_SUITE_P(Some, GpuCase,
                         ::testing::Values("salamanders", "occupancy", "changepoint", "multi_state",
                                           "schools", "ordinal"),
                         [](const auto& info) { return info.param; });
INSTANTIATE_TEST_SUITE_P(Slow, GpuCase, ::testing::ValuesIn(folders_in("cases")),
                         [](const auto& info) { return info.param; });

class GpuTrap : public GpuCase {};

TEST_P(GpuTrap, IsAnsweredRightly) {
  Options options = known_posterior("traps/" + GetParam());
  options.backend = Backend::cuda;
  options.chains = 32;
  options.ess = 1000;
  const SampleResult result = sample(options);
  EXPECT_TRUE(result.converged) << ::testing::PrintToString(result.warnings);
  EXPECT_TRUE(is_known_posterior("traps/" + GetParam(), result));
}
INSTANTIATE_TEST_SUITE_P(Slow, GpuTrap, ::testing::ValuesIn(folders_in("traps")),
                         [](const auto& info) { return info.param; });

TEST_F(Gpu, MakesHamiltonianMovesAsTheReferenceDoes) {
  Options options = with_length(on_gpu("schools", 8), 8, 80, 10);
  options.update = Update::gradient;
  EXPECT_EQ(sample(options).gradient_moves, 80);
  expect_reference_draws(options);
}

TEST_F(Gpu, JumpsBetweenModes) {
  Options options = known_posterior("traps/two_modes");
  options.backend = Backend::cuda;
  options.chains = 32;
  options.ess = 500;
  const SampleResult result = sample(options);
  EXPECT_EQ(result.modes.size(), 2);
  EXPECT_TRUE(is_known_posterior("traps/two_modes", result));
}

TEST_F(Gpu, RunsAModelWrittenInCpp) { expect_reference_draws(on_gpu("gamma_waits", 40)); }
TEST_F(Gpu, KnowsEveryFunctionInDouble) { expect_known_answers(Backend::cuda, Precision::double_); }
TEST_F(Gpu, KnowsEveryFunctionInSingle) { expect_known_answers(Backend::cuda, Precision::single); }
TEST_F(Gpu, DrawsFromEveryDistribution) {
  expect_right_random_draws(Backend::cuda, Precision::double_, 2000);
}
TEST_F(Gpu, NeverEntersANanRegion) { expect_nan_region_avoided(Backend::cuda); }
TEST_F(Gpu, KeepsAFlatDensityFlatUpToItsEdges) { expect_flat_up_to_edges(Backend::cuda); }
TEST_F(Gpu, GivesEachChainItsOwnStream) { expect_independent_streams(Backend::cuda); }
TEST_F(Gpu, GivesTheSameDrawsWhateverTheSlices) { expect_slicing_changes_nothing(Backend::cuda); }
TEST_F(Gpu, AcceptsAtTheTextbookRate) { expect_textbook_acceptance(Backend::cuda); }

TEST_F(Gpu, ValidatesInBothPrecisionsOrWarnsOfRoundOff) {
  Options options = text_options("");
  options.backend = Backend::cuda;
  options.chains = 512;
  EXPECT_TRUE(validate(options, BetaBinomial{4, 4, 3, 16}).passed);
  options.precision = Precision::single;
  options.scale = Scale::natural;
  options.proposal = Proposal::normal;
  const ValidationCase mild = validate(options, BetaBinomial{4, 4, 3, 16}).cases.at(0);
  EXPECT_TRUE(mild.passed && !mild.round_off);
  options.warmup = 200;
  EXPECT_TRUE(validate(options, BetaBinomial{1, 1, 3e7, 1e8}).cases.at(0).round_off);
}

TEST_F(SimulatedGpu, EveryInjectedFailureEndsInAClearErrorAndStatusOne) {
  const Scratch scratch;
  ASSERT_EQ(shell(fmt::format("CUDASIM_STATS='{}' {} --chains 8", scratch.path("stats"), kShortRun))
                .status,
            0);
  const auto stats = nlohmann::json::parse(read_file(scratch.path("stats")));
  EXPECT_EQ(stats["live_allocations"], 0);
  for (const auto& [variable, total] : {std::pair{"MALLOC", "allocations"},
                                        {"LAUNCH", "launch_calls"},
                                        {"KERNEL", "launch_calls"}}) {
    ASSERT_GT(stats[total], 3);
    for (int n = 1; n <= stats[total]; ++n) {
      const Outcome outcome =
          shell(fmt::format("CUDASIM_FAIL_{}={} {} --chains 8", variable, n, kShortRun));
      EXPECT_EQ(outcome.status, 1) << variable << n << outcome.err;
      EXPECT_THAT(outcome.err, HasSubstr("error: CUDA failed while"));
      EXPECT_EQ(outcome.out, "");
    }
  }
}

TEST_F(SimulatedGpu, TwoDevicesAndWavesGiveTheSameFiguresAsOneDevice) {
  const std::string run = kShortRun + "--chains 20001";
  const auto one = figures_of(run);
  EXPECT_EQ(figures_of("CUDASIM_DEVICES=2 " + run), one);
  EXPECT_EQ(figures_of("CUDASIM_DEVICES=2 " + run + " --device 1"), one);
  EXPECT_EQ(figures_of("CUDASIM_MEMORY_MB=2 " + run), one);
  EXPECT_EQ(figures_of("CUDASIM_MEMORY_MB=2 CUDASIM_DEVICES=2 " + run), one);
  EXPECT_EQ(shell(run + " --device 1").status, 2);
}

const std::string kGrouped =
    "manywalk sample" + kDoses + "--by compound --seed 1 --warmup 40 --draws 40 --chains 40 ";

void expect_same_groups(const nlohmann::json& found, const nlohmann::json& expected) {
  ASSERT_EQ(found.size(), expected.size());
  for (std::size_t i = 0; i < found.size(); ++i) {
    for (const char* figure : {"mean", "sd", "q50"}) {
      EXPECT_NEAR(found[i]["parameters"][1][figure], expected[i]["parameters"][1][figure], 1e-6)
          << i;
    }
  }
}

TEST_F(Gpu, FitsGroupsAsTheCpuDoes) {
  expect_same_groups(figures_of(kGrouped + "--backend cuda", "groups"),
                     figures_of(kGrouped + "--backend cpu", "groups"));
}

TEST_F(SimulatedGpu, GroupsShareLaunchesAndReportAFailedOne) {
  const Scratch scratch;
  const std::string run = kGrouped + "--backend cuda ";
  const auto groups =
      figures_of(fmt::format("CUDASIM_STATS='{}' {}", scratch.path("stats"), run), "groups");
  const auto stats = nlohmann::json::parse(read_file(scratch.path("stats")));
  const auto& kernel = stats["kernels"]["manywalk_run"];
  EXPECT_EQ(stats["live_allocations"], 0);
  // Each group has two warps, and a launch waits for a third of the groups.
  EXPECT_GT(kernel["threads"].get<double>() / kernel["launches"].get<double>(),
            0.25 * 64 * groups.size());
  EXPECT_EQ(figures_of("CUDASIM_DEVICES=2 " + run, "groups"), groups);
  const Outcome failed = shell("CUDASIM_FAIL_KERNEL=5 " + run);
  EXPECT_EQ(failed.status, 1);
  EXPECT_THAT(failed.err, HasSubstr("error: CUDA failed while"));
}

TEST_F(SimulatedGpu, TwoRanksTakeADeviceEachAndGiveTheSameFigures) {
  if (!has_mpi()) GTEST_SKIP() << "no MPI";
  const std::string run = kShortRun + "--chains 300";
  const std::string ranks = "CUDASIM_DEVICES=2 " + kTwoRanks;
  EXPECT_EQ(figures_of(ranks + run), figures_of(run));
  EXPECT_THAT(figures_of(ranks + run, "device").get<std::string>(), Not(HasSubstr(" + ")));
  EXPECT_EQ(figures_of(ranks + kGrouped + "--backend cuda", "groups"),
            figures_of(kGrouped + "--backend cuda", "groups"));
}

TEST_F(SimulatedGpu, TheCoinInSingleTakesAtMostAHundredInstructionsAnUpdate) {
  const Scratch scratch;
  const auto counts_after = [&scratch](int draws) {
    shell(
        fmt::format("CUDASIM_STATS='{}' manywalk sample{}--backend cuda --precision single --step "
                    "0.22 --chains 512 --warmup 0 "
                    "--keep 0 --slice 4096 --draws {}",
                    scratch.path("stats"), kCoin, draws));
    return nlohmann::json::parse(read_file(scratch.path("stats")))["kernels"]["manywalk_run"];
  };
  const auto few = counts_after(1024);
  const auto many = counts_after(3072);
  const auto each = [&](const char* key) {
    return (many[key].get<double>() - few[key].get<double>()) / (512 * 2048);
  };
  EXPECT_THAT(each("instructions"), AllOf(::testing::Gt(40), ::testing::Le(100)));
  // Only the flush of the moments, every 256 draws, touches memory.
  EXPECT_LE(each("global_bytes_loaded") + each("global_bytes_stored"), 64.0 / 256);
}

TEST_F(SimulatedGpu, FallsBackToPtxWhereACubinWillNotDo) {
  const std::string run = kShortRun + "--chains 8 --step 0.2";
  EXPECT_EQ(figures_of("CUDASIM_CUBIN=0 " + run), figures_of(run));
  EXPECT_EQ(figures_of("CUDASIM_CC=200 " + run), figures_of(run));
}

TEST_F(SimulatedGpu, SweepsValidatesAndBenchesOnTwoDevices) {
  const std::string sweep = "manywalk sweep" + kCoin +
                            "--backend cuda --seed 1 --step 0.1,0.2,0.4 --chains 50 --draws 256";
  EXPECT_EQ(figures_of("CUDASIM_DEVICES=2 " + sweep, "cells"), figures_of(sweep, "cells"));
  EXPECT_EQ(figures_of("CUDASIM_DEVICES=2 manywalk validate --backend cuda --seed 1 --chains 512 "
                       "--prior 4,4 --heads 3 --tosses 16 --step 0.2",
                       "passed"),
            true);
  const auto rows = figures_of("CUDASIM_DEVICES=2 manywalk bench" + kCoin +
                                   "--backend cuda --step 0.2 --chains 64 --precision double",
                               "rows");
  EXPECT_EQ(rows.back()["simulated"], true);
  EXPECT_TRUE(rows.back()["updates_per_second"].is_null());
  EXPECT_GT(rows.front()["updates_per_second"], 0);
}

}  // namespace
}  // namespace manywalk::test
