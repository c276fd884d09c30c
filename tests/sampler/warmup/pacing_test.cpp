// The pace of the stages, and the independence proposals that may lead them.
#include "host/sampler/warmup/pacing.hpp"

#include "host/commands/sample.hpp"
#include "host/sampler/warmup/warmup.hpp"
#include "tests/harness/harness.hpp"

namespace manywalk::test {
namespace {

/// Chains that have warmed up on four independent Gamma(9, 2) posteriors.
struct WarmChains {
  WarmChains() {
    const sampler::Starts starts = compiled.find_starts(options, kChains);
    compiled.compile(options);
    ensemble.emplace(compiled.problem, *compiled.kernel, backends::Population{kChains, 1, 0},
                     control);
    (void)warm_up(compiled.problem, *compiled.kernel, starts, 1, tuner, *ensemble, control, {});
  }

  static constexpr std::int64_t kChains = 1024;
  Options options = text_options(
      "model { for (i in 1:4) { x[i] ~ dgamma(4, 1)  y[i] ~ dpois(x[i]) } }", {"y=5,5,5,5"});
  commands::Compiled compiled{options, problem::Purpose::sample};
  sampler::Control control;
  sampler::Tuner tuner{compiled.problem, {}, true};
  std::optional<sampler::Ensemble> ensemble;
};

TEST(Pacing, IndependenceProposalsAloneKeepASkewedPosteriorWithEveryTail) {
  WarmChains warm;
  const plan::PlannedMove& last = warm.compiled.problem.plan.moves.back();
  for (const double extra : {0, 1, 3}) {
    std::vector<double> tuning = warm.tuner.setting().tuning;
    std::fill_n(tuning.begin(), last.stage, 0);
    tuning[last.move.tuning + kernel::kExtraEights] = extra;
    warm.ensemble->set_tuning(tuning);
    warm.ensemble->begin_draws(1);
    warm.ensemble->draw(1000, {});
    const diagnostics::ChainMoments moments = warm.ensemble->take_moments()[3];
    std::vector<double> squares;
    squares.reserve(WarmChains::kChains);
    for (int chain = 0; chain < WarmChains::kChains; ++chain) {
      squares.push_back(moments.squares[chain] / moments.count +
                        square(moments.means[chain] - 4.5));
    }
    const double error = std::sqrt(diagnostics::variance_of(squares) / WarmChains::kChains);
    EXPECT_NEAR(moments.mean(), 4.5, 4.5 * std::sqrt(moments.between_chain_error_squared()))
        << extra;
    EXPECT_NEAR(diagnostics::mean_of(squares), 2.25, 4.5 * error) << extra;
    // A density with the wrong degrees of freedom would move the variance by far more than this.
    EXPECT_LT(4.5 * error, 0.02 * 2.25);
  }
}

TEST(Pacing, WalksStayBesideAGoodFitAndAreCountedAsTheyAreMade) {
  WarmChains warm;
  constexpr std::int64_t kIterations = 1001;
  const int last = static_cast<int>(warm.compiled.problem.plan.moves.size()) - 1;
  EXPECT_EQ(warm.tuner.tries(last, kIterations), kIterations);
  warm.ensemble->begin_draws(1);
  warm.ensemble->draw(kIterations, {});
  const std::vector<double> accepted = warm.ensemble->total_acceptances(WarmChains::kChains);
  const double tries = warm.tuner.tries(0, kIterations);
  EXPECT_THAT(tries, AllOf(::testing::Ge(kIterations / 64), ::testing::Lt(kIterations / 2)));
  // The step was tuned to 0.44. Counting the wrong period would halve or double this.
  EXPECT_NEAR(accepted[0] / tries / WarmChains::kChains, 0.44, 0.04);
}

TEST(Pacing, ThinningGrowsWithTheTimeAndTheCostOfADraw) {
  plan::Plan plan;
  for (const double time : {1.0, 1.3, 7.0, 900.0}) {
    plan.layout.monitors = 1;
    const std::int64_t dear_iterations = sampler::choose_thinning(plan, 1e9, time);
    plan.layout.monitors = 100;
    const std::int64_t dear_draws = sampler::choose_thinning(plan, 1, time);
    EXPECT_EQ(dear_iterations, std::max(1LL, std::llround(time / 2)));
    EXPECT_LT(sampler::thinned_time(time, dear_draws) / as_double(dear_draws), 1.05);
    EXPECT_LE(as_double(dear_draws), 8 * time);
    EXPECT_NEAR(sampler::thinned_time(time, 1), time, 1e-9 * time);
  }
}

}  // namespace
}  // namespace manywalk::test
