// Models past the size limits are refused by counting, and those within them are not.
#include "tests/harness/harness.hpp"

namespace manywalk::test {
namespace {

TEST(Limits, LoopsAreCountedBeforeAnyIsPlaced) {
  // Placing the first relation would fail in another way.
  EXPECT_THAT(refusal_of(text_options("model { a[0] ~ dnorm(0, 1)\n for (i in 1:4000) { for (j in "
                                      "1:4000) { x[i, j] <- 1 } } }")),
              AllOf(HasSubstr("m.bug:2"), HasSubstr("limit of 10000000 turns")));
  EXPECT_THAT(refusal_of(text_options("model { a[0] ~ dnorm(0, 1)  for (i in 1:4000) { for (j in "
                                      "1:i) { x[i, j] <- 1  y[i, j] <- 1 } } }")),
              HasSubstr("limit of 10000000 relations"));
}

TEST(Limits, OperationsAreProjectedFromTheFirstTurns) {
  const std::string sums =
      "model { for (j in 1:2000) { b[j] ~ dnorm(0, 1) }\n for (i in 1:N) { s[i] <- sum(exp(b * "
      "ROW)) } }";
  const auto with = [&sums](const std::string& row, const std::string& count) {
    return text_options(std::string(sums).replace(sums.find("ROW"), 3, row), {count});
  };
  EXPECT_THAT(refusal_of(with("i", "N=100000")),
              AllOf(HasSubstr("m.bug:2"), HasSubstr("16.0 times the limit")));
  // As many operations, but the same ones again and again.
  Options repeated = with("(1 + equals(i, 2))", "N=7000");
  repeated.monitor = {"s[1]"};
  EXPECT_EQ(refusal_of(repeated), "(nothing was refused)");
}

}  // namespace
}  // namespace manywalk::test
