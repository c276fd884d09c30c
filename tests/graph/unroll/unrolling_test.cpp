#include "host/data/load.hpp"
#include "host/graph/unroll/build.hpp"
#include "tests/harness/harness.hpp"

namespace manywalk::test {
namespace {

graph::Graph build(const std::string& model, const std::string& json = "{}") {
  return graph::build_graph(std::make_shared<Source>("m.bug", model),
                            data::read_data({"d.json"}, json), 1);
}

std::vector<double> values_of(const std::string& model, const std::string& json = "{}") {
  const graph::Graph graph = build(model, json);
  graph::Evaluator evaluate = graph.evaluator();
  std::vector<double> values;
  for (const graph::NodeId cell : graph.arrays.at(graph.find_array("r")).cells)
    values.push_back(evaluate(cell));
  return values;
}

TEST(Unrolling, SubscriptsAsJagsDoes) {
  const std::string json = R"({"m": [[1, 2, 3], [4, 5, 6]], "g": [3, 1]})";
  EXPECT_THAT(values_of("model { r <- m[2, ] }", json), ElementsAre(4, 5, 6));
  EXPECT_THAT(values_of("model { r <- m[, g] }", json), ElementsAre(3, 6, 1, 4));
  EXPECT_THAT(values_of("model { r <- t(m) %*% g }", json), ElementsAre(7, 11, 15));
  EXPECT_THAT(values_of("model { r <- c(dim(m), length(m[1, ])) }", json), ElementsAre(2, 3, 3));
  EXPECT_THAT(
      values_of("model { for (i in g) { r[i] <- i }  r[2] <- 9  for (i in 3:2) { r[i] <- 0 } }",
                json),
      ElementsAre(1, 9, 3));
  EXPECT_THAT(values_of("var r[2, 2]; model { r[1, ] <- g  r[2, ] <- -g }", json),
              ElementsAre(3, -3, 1, -1));
}

TEST(Unrolling, TakesRelationsInAnyOrder) {
  EXPECT_THAT(values_of("model { for (i in 1:n) { r[i] <- s[n / 2] }  n <- sum(s[])  for (j in "
                        "1:k) { s[j] <- 1 }  k <- 2 }"),
              ElementsAre(1, 1));
  EXPECT_THAT(
      values_of("data { n <- 2 * k } model { for (i in 1:n) { r[i] <- i } }", R"({"k": 1})"),
      ElementsAre(1, 2));
  EXPECT_EQ(
      values_of("model { for (i in 1:30000) { r[i] <- r[i + 1] + 1 }  r[30001] <- 0 }").front(),
      30000);
}

TEST(Unrolling, DoesMatrixAlgebra) {
  const std::string json = R"({"m": [[2, 1, 0], [1, 3, 1], [0, 1, 4]]})";
  const std::vector<double> identity = values_of("model { r <- inverse(m) %*% m }", json);
  for (int i = 0; i < 9; ++i) EXPECT_NEAR(identity[i], i % 4 == 0 ? 1 : 0, 1e-14);
  EXPECT_NEAR(values_of("model { r <- logdet(m) }", json)[0], std::log(18), 1e-14);
}

// The values are JAGS's.
TEST(Unrolling, KnowsTheMultivariateDensities) {
  const std::string json =
      R"({"m": [[2, 1], [1, 3]], "w": [[1, 0.2], [0.2, 0.5]], "x": [1, -1], "mu": [0.5, 0]})";
  const auto found =
      values_of(R"(model { r <- c(logdensity.mnorm(x, mu, m), logdensity.mnorm.vcov(x, mu, m),
                                                 logdensity.mt(x, mu, m, 4), logdensity.wish(w, m, 5)) })",
                json);
  const double expected[] = {-2.28315811019, -3.01759602263, -2.48968155754, -3.02571772461};
  for (int i = 0; i < 4; ++i) EXPECT_NEAR(found[i], expected[i], 1e-9) << i;
}

TEST(Unrolling, MixesObservedLatentAndComputedCells) {
  const graph::Graph graph = build(
      "model { z[1] <- 1  for (i in 2:3) { z[i] ~ dbern(0.5) }  y <- sqrt(4)  y ~ dnorm(z[3], 1) }",
      R"({"z": [null, 1, null]})");
  EXPECT_EQ(graph.unknowns.size(), 1);
  EXPECT_EQ(graph.randoms.size(), 3);
}

TEST(Unrolling, WarnsOfLikelyMistakes) {
  const Strings warnings =
      build("model { sd ~ dexp(1)  x ~ dnorm(0, sd) I(0, ) }", R"({"spare": 1})").warnings;
  EXPECT_THAT(warnings, ElementsAre(HasSubstr("takes a precision"), HasSubstr("censoring"),
                                    HasSubstr("spare")));
}

}  // namespace
}  // namespace manywalk::test
