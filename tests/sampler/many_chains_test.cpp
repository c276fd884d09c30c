// Short chains, the memory budget, and the sizing of a run.
#include "host/commands/sample.hpp"
#include "host/sampler/recording/draw_spool.hpp"
#include "tests/harness/harness.hpp"

namespace manywalk::test {
namespace {

TEST(ShortChains, AreConvergedAfterWarmupAndNotWithout) {
  for (const int draws : {1, 50}) {
    Options options = with_length(case_options("salamanders"), 1 << 15, 300, draws);
    const SampleResult warmed = sample(options);
    EXPECT_TRUE(warmed.converged);
    EXPECT_EQ(warmed.diagnostic, "nested R-hat");
    EXPECT_TRUE(has_mean(parameter(warmed, "psi"), 0.612801));
    options.warmup = 0;
    EXPECT_FALSE(sample(options).converged);
  }
}

TEST(ShortChains, AreSeldomFlaggedWhenStationary) {
  Options options = with_length(case_options("salamanders"), 2048, 300, 1);
  options.update = Update::componentwise;
  commands::Compiled compiled(options, problem::Purpose::sample);
  int flagged = 0;
  for (compiled.record.seed = 0; compiled.record.seed < 200; ++compiled.record.seed) {
    flagged += run_sampler(compiled, options).converged ? 0 : 1;
  }
  RecordProperty("flagged", flagged);
  EXPECT_LE(flagged, 6);
}

TEST(ShortChains, CannotPassOnABiasThatAllShare) {
  Options options = with_length(
      text_options("model { x ~ dnorm(0, 1e-14)  y ~ dnorm(x, 1) }", {"y=1e6"}), 4096, 20, 1);
  EXPECT_FALSE(sample(options).converged);
  options = with_length(case_options("cords"), 4096, 50, 1);
  options.init = {"theta=100"};
  options.step = {"0.05"};
  EXPECT_FALSE(sample(options).converged);
}

TEST(Budget, MomentsUseAllDrawsWhateverIsKept) {
  Options options = with_length(case_options("coin"), 40, 100, 20001);
  options.step = {"0.1"};
  const SampleResult all = sample(options);
  const ParameterSummary& expected = all.parameters[0];
  for (const int keep : {0, 100, 50000, 700000}) {
    options.keep = keep;
    const SampleResult some = sample(options);
    const ParameterSummary& found = some.parameters[0];
    EXPECT_NEAR(found.mean, expected.mean, 1e-13);
    EXPECT_NEAR(found.sd, expected.sd, 1e-13);
    EXPECT_NEAR(found.ess_mean / expected.ess_mean, 1, 4.5 * std::sqrt(5.0 / (40 * 20001 / 128.0)));
    EXPECT_TRUE(some.converged);
    EXPECT_LE(some.stored.values[0].size(), keep);
    EXPECT_EQ(std::isnan(found.q50), keep == 0);
    if (keep > 0)
      EXPECT_EQ(some.stored.values[0][some.stored.draws],
                all.stored.values[0][20001 + some.stored.stride - 1]);
  }
}

TEST(Budget, AnAutomaticRunReachesItsEssWithNoStoredDraws) {
  Options options = case_options("coin");
  options.keep = 0;
  options.ess = 200000;
  const SampleResult result = sample(options);
  EXPECT_TRUE(result.converged);
  EXPECT_GE(result.parameters[0].ess_mean, 200000);
}

TEST(Sizing, RefusesWhatCannotFitAndNamesTheFlag) {
  Options options = with_length(case_options("coin"), 1LL << 42, 1, 1);
  EXPECT_THAT(refusal([&] { return sample(options); }),
              AllOf(HasSubstr("TiB"), HasSubstr("--chains")));
  options = with_length(options, 1000, 1, 1LL << 36);
  options.keep = 1LL << 45;
  EXPECT_THAT(refusal([&] { return sample(options); }),
              AllOf(HasSubstr("TiB"), HasSubstr("--keep")));
}

TEST(Spool, ReturnsEveryDrawInChainOrderWhateverItsBuffer) {
  for (const int buffer : {1, 25, 90, 1000}) {
    sampler::DrawSpool spool(system_temporary_folder(), 2, 5, buffer);
    for (int first_draw = 0; first_draw < 12; first_draw += 3) {
      for (const auto& [first, chains] : {std::pair{0, 2}, {2, 3}}) {
        std::vector<float> block;
        for (int i = 0; i < 3 * 2 * chains; ++i) {
          const int row = i / chains;
          const int place = ((first + i % chains) * 12 + first_draw + row / 2) * 2 + row % 2;
          block.push_back(static_cast<float>(place));
        }
        spool.accept({first, chains, 3, block.data(), true});
      }
    }
    double next = 0;
    spool.read([&next](const data::DrawTile& tile) {
      EXPECT_EQ((tile.first_chain * 12 + tile.first_draw) * 2, next);
      for (const double value : tile.values) EXPECT_EQ(value, next++);
    });
    EXPECT_EQ(next, 120);
  }
}

}  // namespace
}  // namespace manywalk::test
