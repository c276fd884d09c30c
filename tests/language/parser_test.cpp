#include "host/language/parser.hpp"

#include "host/graph/unroll/build.hpp"
#include "tests/harness/harness.hpp"

namespace manywalk::test {
namespace {

double value_of(const std::string& expression) {
  const graph::Graph graph = graph::build_graph(
      std::make_shared<Source>("m.bug", "model { x <- " + expression + " }"), {}, 1);
  return graph.pool[graph.arrays[0].cells.at(0)].value;
}

std::string syntax_error(const std::string& text) {
  return refusal([&text] { return language::parse(Source("m.bug", text)); });
}

TEST(Parser, FollowsJagsPrecedence) {
  const std::pair<const char*, double> cases[] = {{"-2^2", -4},
                                                  {"2^-1", 0.5},
                                                  {"2^3^2", 512},
                                                  {"2**3", 8},
                                                  {"1 - 2 - 3", -4},
                                                  {"8 / 4 / 2", 1},
                                                  {"8 / 4 * 2", 4},
                                                  {"sum(1:3 - 1)", 3},
                                                  {"sum(-1:2)", 2},
                                                  {"1 || 0 && 0", 1},
                                                  {"1 + 1 == 2", 1},
                                                  {"!1 == 2", 1},
                                                  {"+3", 3},
                                                  {"1\n - 2", -1},
                                                  {"1. + .5 + 1.0E-1", 1.6},
                                                  {"2 * 1:2 %*% 1:2", 10},
                                                  {"0 * log(0)", 0},
                                                  {"0^0", 1},
                                                  {"trunc(49 / 49)", 1}};
  for (const auto& [text, value] : cases) EXPECT_DOUBLE_EQ(value_of(text), value) << text;
}

TEST(Parser, AcceptsWhatRealModelsHave) {
  for (const char* text :
       {"\xef\xbb\xbfmodel { x ~ dnorm(0, 1);; };", "model { x = 1 y = 2 } # no newline",
        "model;\r\n{ for (i in 1:2) { } /* c */ }",
        "var x[2], y; data { n <- 2 } model { var <- 1; T <- t; c ~ dnorm(I, mean) T(0,) }",
        "model { x ~ dnorm(0, 1)\n T[1] <- 2 }",
        "model { # caf\xe9\n logit(p[1, ]) <- 1; t ~ dexp(1) C(2, ) }"}) {
    EXPECT_EQ(syntax_error(text), "(nothing was refused)") << text;
  }
}

TEST(Parser, PointsAtTheFault) {
  EXPECT_EQ(syntax_error("model {\n  x ~ dnorm(0, 1\n  y <- 2\n}"),
            "m.bug:3:3: expected `,` or `)`, but found `y`\n    y <- 2\n    ^");
  const std::pair<const char*, const char*> cases[] = {
      {"model {\n for (i in 1:2) { x <- 1 }", "m.bug:1:7: this `{` has no closing"},
      {"model { if (a) { x <- 1 } }", "ifelse"},
      {"model { log(x) ~ dnorm(0, 1) }", "a link cannot go with `~`"},
      {"model { x <- 1 < 2 < 3 }", "cannot be chained"},
      {"model { x ~ dnorm(mean = 0, 1) }", "no names"},
      {"model { x <- 1 /* ", "no closing `*/`"},
      {"", "m.bug:1:1: expected `model {`"},
      {"model { x <- 1e999 }", "too large"},
      {"model { x <- \"a\" }", "no strings"},
      {"model { x <- a & b }", "`&&`"}};
  for (const auto& [text, cause] : cases) EXPECT_THAT(syntax_error(text), HasSubstr(cause));
}

TEST(Parser, LimitsNestingButNotLength) {
  EXPECT_THAT(syntax_error("model { x <- " + std::string(100000, '(')), HasSubstr("limit"));
  EXPECT_THAT(syntax_error("model { x <- " + std::string(100000, '-') + "1 }"), HasSubstr("limit"));
  std::string sum = "0";
  for (int i = 0; i < 5000; ++i) sum += " + 2 - 1";
  EXPECT_EQ(value_of(sum), 5000);
}

TEST(Parser, NotesRangesThatJagsAndWinBugsReadDifferently) {
  const auto doubts = [](const std::string& range) {
    return language::parse(Source("m.bug", "model { for (i in " + range + ") { } }"))
        .doubtful_ranges.size();
  };
  for (const char* range : {"1:k-1", "1:n+m", "1:n*2", "1:n/2", "j+1:n"})
    EXPECT_EQ(doubts(range), 1) << range;
  for (const char* range : {"1:(k-1)", "(1:n)+m", "(j+1):n", "1:n"})
    EXPECT_EQ(doubts(range), 0) << range;
}

}  // namespace
}  // namespace manywalk::test
