// What a plan gets for a team must compute what it did before.
#include <random>

#include "host/commands/sample.hpp"
#include "host/plan/team/pieces.hpp"
#include "host/plan/team/recurrences.hpp"
#include "host/plan/team/team_size.hpp"
#include "tests/harness/harness.hpp"
#include "tests/harness/posteriors.hpp"

namespace manywalk::test {
namespace {

problem::Problem planned_for_cpu(const Options& options) {
  Strings warnings;
  return problem::prepare(options, problem::Purpose::sample, 1, warnings);
}

void expect_same_values(const plan::Plan& plan, const plan::Roots& changed) {
  std::mt19937_64 engine(1);
  std::uniform_real_distribution<double> uniform(0.1, 0.9);
  std::vector<double> values(plan.target.variables);
  std::ranges::generate(values, [&] { return uniform(engine); });
  graph::Evaluator evaluate(*plan.target.pool, plan.target.variables, {});
  evaluate.set_all(std::move(values));
  for (const auto list : {&plan::Roots::factors, &plan::Roots::outputs}) {
    for (std::size_t i = 0; i < (changed.*list).size(); ++i) {
      const double expected = evaluate((plan.roots.*list)[i]);
      ASSERT_THAT(evaluate((changed.*list)[i]),
                  ::testing::NanSensitiveDoubleNear(
                      expected, std::isfinite(expected) ? 1e-9 * (1 + std::abs(expected)) : 0));
    }
  }
}

class TeamPlan : public ::testing::TestWithParam<std::string> {};

TEST_P(TeamPlan, PiecesAddUpToTheirStatements) {
  problem::Problem problem = planned_for_cpu(known_posterior("large/" + GetParam()));
  plan::Plan& plan = problem.plan;
  const plan::Roots cut = cut_into_pieces(plan.target, plan.statements, plan.roots);
  EXPECT_FALSE(cut.pieces.empty());
  expect_same_values(plan, cut);
}

TEST_P(TeamPlan, EveryMoveIsMadeOnceAndThoseOfAWaveShareNoStatement) {
  problem::Problem problem = planned_for_cpu(known_posterior("large/" + GetParam()));
  plan::Plan& plan = problem.plan;
  form_team(plan, 64);
  std::vector<int> made(plan.moves.size());
  for (const plan::Wave& wave : plan.waves) {
    std::vector<int> slots;
    for (const int move : wave.moves) {
      ++made[move];
      slots.insert(slots.end(), plan.moves[move].blanket_slots.begin(),
                   plan.moves[move].blanket_slots.end());
    }
    std::ranges::sort(slots);
    ASSERT_EQ(std::ranges::adjacent_find(slots), slots.end());
  }
  EXPECT_THAT(made, ::testing::Each(1));
  EXPECT_LT(plan.waves.size(), 100);
}

INSTANTIATE_TEST_SUITE_P(Some, TeamPlan,
                         ::testing::Values("volatility", "repeated_counts", "robust_cells"),
                         [](const auto& info) { return info.param; });

TEST(Recurrences, AreShortenedWithoutChangingTheirValues) {
  for (const char* mean :
       {"x[t - 1]", "m + 0.9 * (x[t - 1] - m)", "0.5 * x[t - 1] + 0.3 * x[t - 2]"}) {
    for (const int length : {150, 257, 700}) {
      Options options =
          text_options(std::string("model { for (t in 3:n) { x[t] ~ dnorm(") + mean +
                           ", tau)\n one[t] ~ dpois(exp(x[t] + m)) }\n x[1] ~ dnorm(0, 1)\n x[2] ~ "
                           "dnorm(0, 1)\n m ~ dnorm(0, 1)\n tau ~ dgamma(2, 1) }",
                       {"n=" + std::to_string(length)});
      options.arrays["one"].values.assign(length, 1);
      problem::Problem problem = planned_for_cpu(options);
      const plan::Roots shortened = shorten_recurrences(problem.plan.target, problem.plan.roots);
      EXPECT_NE(shortened.outputs, problem.plan.roots.outputs) << mean << length;
      expect_same_values(problem.plan, shortened);
    }
  }
}

TEST(TeamSize, IsOneForSmallModelsAndForTheTextbookWalk) {
  EXPECT_FALSE(planned_for_cpu(case_options("salamanders")).plan.may_have_team);
  Options options = known_posterior("large/volatility");
  EXPECT_GE(plan::TeamGain(planned_for_cpu(options).plan).best_team(), 64);
  options.update = Update::componentwise;
  EXPECT_FALSE(planned_for_cpu(options).plan.may_have_team);
}

}  // namespace
}  // namespace manywalk::test
