// Data that are meant for the model reach it, or the run says that they did not.
#include <fmt/format.h>

#include "tests/harness/harness.hpp"

namespace manywalk::test {
namespace {

const std::string kGridModel =
    "model { for (i in 1:2) { for (j in 1:3) { y[i, j] ~ dnorm(b * j, 1) } }\n b ~ dnorm(0, 1) }";
const std::string kLineModel =
    "model { for (i in 1:length(x)) { y[i] ~ dnorm(b * x[i], 1) }\n b ~ dnorm(0, 1) }";

class Matching : public ::testing::Test {
 protected:
  [[nodiscard]] Options with_file(const std::string& model, const std::string& text) const {
    Options options = text_options(model);
    options.data = {folder_.write("d", text)};
    return options;
  }

  Scratch folder_;
};

TEST_F(Matching, AMatrixIsFoundInItsColumns) {
  for (const char* text : {"y.1,y.2,y.3\n2,4,7\n1,5,6\n", "site,Y3,Y1,Y2\na,7,2,4\nb,6,1,5\n",
                           "y_0 y_1 y_2\n2 4 7\n1 5 6\n", "y[1];y[2];y[3]\n2;4;7\n1;5;6\n",
                           "y2001,y2002,y2003\n2,4,7\n1,5,6\n", R"({"Y": [[2, 4, 7], [1, 5, 6]]})",
                           "y <- data.frame(V1 = 2:1, V2 = 4:5, V3 = 7:6)",
                           "list(y = data.frame(c = 2:1, b = 4:5, a = 7:6))",
                           "Y <- data.frame(s = c('a', 'b'), V1 = 2:1, V2 = 4:5, V3 = 7:6)"}) {
    const SampleResult fit = sample(with_file(kGridModel, text));
    EXPECT_TRUE(has_mean(parameter(fit, "b"), 60.0 / 29)) << text;
    EXPECT_THAT(fit.warnings, Contains(HasSubstr("`y`"))) << text;
    EXPECT_THAT(to_text(fit),
                AllOf(HasSubstr("6 observations and 1 unknown\n"), Not(HasSubstr("PRIOR"))));
  }
}

TEST_F(Matching, AParameterTakesNoDataOfAnotherNameOrShape) {
  const std::string slopes =
      "model { for (i in 1:2) { y[i] ~ dnorm(b[i], 1)  b[i] ~ dnorm(d, 1) }  d ~ dnorm(0, 1) }";
  for (const char* text : {"Y,B\n1,5\n2,6\n", "d <- data.frame(y = 1:2, B = 5:6)"}) {
    const SampleResult fit = sample(with_file(slopes, text));
    EXPECT_EQ(fit.observations, 2) << text;
    EXPECT_TRUE(has_mean(parameter(fit, "d"), 0.75));
  }
}

TEST_F(Matching, ALikelihoodWithNoDataIsNamedWithTheUnusedOnes) {
  for (const auto& [model, text, unused] :
       {std::tuple(kLineModel, "x,count\n1,2\n2,4\n", "count"),
        {kLineModel, "x,y,count\n1,,2\n2,,4\n", "count"},
        {kGridModel, "y.1,y.2,y.4\n2,4,7\n1,5,6\n", "y.1, y.2, y.4"}}) {
    const SampleResult fit = sample(with_file(model, text));
    EXPECT_THAT(fit.warnings, Contains(AllOf(HasSubstr("`y` has no data"), HasSubstr(unused))));
    EXPECT_TRUE(fit.prior_only);
    EXPECT_THAT(to_text(fit), HasSubstr("This is the PRIOR"));
    EXPECT_THAT(to_html(fit), HasSubstr("This is the PRIOR"));
  }
}

TEST_F(Matching, OneOfTwoLikelihoodsIsMissedButAPredictionIsNot) {
  const auto warnings_with = [this](const std::string& more) {
    return explain(with_file(
                       "model { b ~ dexp(1)  for (i in 1:2) { y[i] ~ dnorm(b, 1)  " + more + " } }",
                       "y,count\n1,2\n2,4\n"))
        .warnings;
  };
  EXPECT_THAT(warnings_with("k[i] ~ dpois(b)"), ElementsAre(HasSubstr("`k` has no data")));
  EXPECT_THAT(warnings_with("k[i] ~ dnorm(b, 1)  k.new[i] ~ dpois(b)"), ElementsAre());
  EXPECT_THAT(explain(with_file(kLineModel, "x\n1\n2\n")).warnings, ElementsAre());
}

TEST_F(Matching, GroupsGetTheSameHelp) {
  const GroupsResult fits = sample_by(with_file(kLineModel, "g,X,Y\na,1,2\nb,2,9\na,3,5\n"), "g");
  EXPECT_TRUE(has_mean(fits.groups[0].parameters[0], 17.0 / 11));
  EXPECT_THAT(fits.warnings, Contains(HasSubstr("`Y` was taken for the model's `y`")));
}

TEST_F(Matching, AFaultIsTracedToItsOwnLine) {
  EXPECT_THAT(refusal_of(with_file(kLineModel, "x,y\n1,2\n\n# note\n2,4\n,6\n")),
              AllOf(HasSubstr("x[3] is NA"), HasSubstr("d:6)")));
  EXPECT_THAT(refusal_of(with_file(kLineModel, "{\"x\":1,\"y\":2}\n{\"y\":4}\n")),
              AllOf(HasSubstr("x[2] is NA"), HasSubstr("d:2)")));
  const std::string grouped =
      "model { for (k in 1:2) { m[k] ~ dexp(1) }  for (i in 1:N) { y[i] ~ dpois(m[g[i]]) } }";
  Options options = with_file(grouped, "g,y\n1,2\n3,4\n");
  options.set = {"N=2"};
  EXPECT_THAT(refusal_of(options), AllOf(HasSubstr("comes from `g[2]` = 3"), HasSubstr("d:3)")));
  options.set = {"N=3"};
  EXPECT_THAT(
      refusal_of(options),
      HasSubstr("comes from the loop over `i` on line 1, and from `N` = 3 (given at --set"));
}

TEST_F(Matching, TheCodesOfLabelsAreGivenWithAFailure) {
  for (const char* prior : {"dunif(0, 1)", "dunif(2, 3)"}) {
    EXPECT_THAT(refusal_of(with_file(
                    fmt::format("model {{ for (i in 1:2) {{ y[i] ~ dbern(b) }}  b ~ {} }}", prior),
                    "y\nno\nyes\n")),
                HasSubstr("1 = `no`, 2 = `yes`"));
  }
}

TEST_F(Matching, AListOfListsStartsTheChainsInTurn) {
  for (const char* text :
       {"list(list(b = -5), list(b = 5))", "inits <- list(list(b = -5), list(b = 5))",
        R"([{"b": -5}, {"b": 5}])"}) {
    Options options = with_length(with_file(kLineModel, "x,y\n1,2\n"), 2, 0, 1);
    options.init = {folder_.write("starts", text)};
    options.step = {"1e-9"};
    EXPECT_THAT(sample(options).stored.values[0],
                ElementsAre(::testing::DoubleNear(-5, 1e-6), ::testing::DoubleNear(5, 1e-6)));
  }
}

TEST_F(Matching, AFileThatIsNamedAsAMatrixIsStillAnInput) {
  Options options = text_options(kGridModel);
  options.output = {folder_.write("y.csv", "2,4,7\n1,5,6\n")};
  options.data = {"y=" + options.output[0]};
  EXPECT_THAT(refusal([&options] { return sample(options); }),
              HasSubstr("is an input of this run"));
}

}  // namespace
}  // namespace manywalk::test
