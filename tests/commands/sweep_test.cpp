#include <numbers>

#include "host/data/tables/table.hpp"
#include "host/problem/step_grid.hpp"
#include "tests/harness/harness.hpp"

namespace manywalk::test {
namespace {

TEST(StepGrid, ReadsListsAndRanges) {
  const auto axes = problem::parse_steps({"b[1,2]=0.1,0.2:0.4:3", "0.01:100:5:log"}, true);
  EXPECT_EQ(axes[0].name, "b[1,2]");
  EXPECT_THAT(axes[0].values, ElementsAre(0.1, 0.2, 0.3, 0.4));
  EXPECT_THAT(axes[1].values, ElementsAre(0.01, 0.1, 1, 10, 100));
}

TEST(StepGrid, RefusesWhatIsMalformedEmptyOrAbsurd) {
  for (const char* text : {"", "p=", "=1", "1,,2", "0:1:5", "1:2", "1:2:0", "1:2:2.5", "2:1:5",
                           "1:2:3:lin", "nan", "inf", "1:2:1e18", "x"}) {
    EXPECT_THAT(refusal([text] { return problem::parse_steps({text}, true); }), HasSubstr("--step"))
        << text;
  }
  EXPECT_THAT(refusal([] {
                return problem::parse_steps({"a=1:2:5000", "b=1:2:5000"}, true);
              }),
              HasSubstr("25000000 cells"));
  EXPECT_THAT(refusal([] { return problem::parse_steps({"1,2"}, false); }),
              HasSubstr("for `sweep`"));
}

TEST(Sweep, FindsTheSalamandersPlateau) {
  const Scratch scratch;
  Options options = case_options("salamanders");
  options.proposal = Proposal::uniform;
  options.step = {"psi=0.05:0.8:16", "p=0.05:0.8:16"};
  options.output = {scratch.path("cells.csv")};
  const SweepResult result = sweep(options);
  const SweepCell& best = result.cells.at(result.best.value());
  EXPECT_TRUE(best.steps[0] >= 0.3 && best.steps[0] <= 0.45 && best.steps[1] >= 0.15 &&
              best.steps[1] <= 0.2);
  EXPECT_NEAR(best.least_ess_per_draw(), 0.14, 0.005 + 4.5 * best.parameters[0].ess_per_draw_error);
  EXPECT_THAT(to_text(result), AllOf(HasSubstr("██"), HasSubstr("--proposal uniform --step psi=")));
  EXPECT_EQ(data::read_table(Source::read(options.output[0], 1 << 20)).row_offsets.size(), 512);
}

TEST(Sweep, FollowsTheTextbookOnANormalTargetAndDoesNotFlatterATinyStep) {
  Options options = text_options("model { x ~ dnorm(50, 0.25) }");
  options.step = {"0.001:1000:13:log"};
  options.chains = 1024;
  options.draws = 1024;
  const SweepResult result = sweep(options);
  for (const SweepCell& cell : result.cells) {
    EXPECT_NEAR(cell.parameters[0].acceptance, 2 / std::numbers::pi * std::atan(4 / cell.steps[0]),
                4.5 * std::sqrt(1.0 / (1 << 20)));
  }
  const SweepCell& tiny = result.cells.front();
  EXPECT_FALSE(tiny.converged);
  EXPECT_LT(tiny.parameters[0].ess_per_draw, 1e-6);
  EXPECT_NEAR(tiny.parameters[0].mean, 50, 4.5 * 2 / 32);
  EXPECT_NEAR(tiny.parameters[0].squared_jump / 1e-6, 1, 0.001 + 4.5 * std::sqrt(2.0 / (1 << 20)));
  EXPECT_NEAR(result.cells[result.best.value()].steps[0], 3.16, 0.01);
}

TEST(Sweep, ACellDoesNotDependOnTheOtherCellsSteps) {
  Options options = case_options("coin");
  options.draws = 512;
  options.step = {"0.001,0.2,5"};
  const CellParameter first = sweep(options).cells[1].parameters[0];
  options.step = {"0.3,0.2,0.01"};
  const CellParameter second = sweep(options).cells[1].parameters[0];
  EXPECT_EQ(first.mean, second.mean);
  EXPECT_EQ(first.ess_per_draw, second.ess_per_draw);
}

TEST(Sweep, ChoosesARangeWithItsBestInside) {
  for (const char* name : {"cords", "schools"}) {
    Options options = case_options(name);
    options.chains = 64;
    options.draws = 2048;
    const SweepResult result = sweep(options);
    EXPECT_TRUE(result.best.value() > 3 && result.best.value() + 4 < result.cells.size());
  }
}

}  // namespace
}  // namespace manywalk::test
