// Each common mistake gets its place, its cause and the loop counters.
#include "tests/harness/harness.hpp"

namespace manywalk::test {
namespace {

struct Mistake {
  const char* model;
  Strings set;
  const char* cause;
  Strings init = {};
};

TEST(ModelErrors, NameFileLineAndCause) {
  const Mistake mistakes[] = {
      {"for (i in 1:Nn) { x[i] ~ dexp(1) }",
       {"N=2"},
       "`Nn` is neither data nor defined; did you mean `N`?"},
      {"for (i in 1:2) { mu ~ dexp(1) }", {}, "for both (i = 1) and (i = 2); did you mean mu[i]?"},
      {"x ~ dexp(1)  x ~ dexp(2)", {}, "`x` is defined twice"},
      {"for (i in 1:2) { a[i] ~ dexp(1)  y[i] ~ dexp(a[g[i]]) }",
       {"g=1,0"},
       "index 0 is out of range for `a`, which runs 1..2"},
      {"a ~ dexp(sum(x[1:k-1]))", {"k=5", "x=1,2,3"}, "write 1:(k-1)"},
      {"for (i in 1:3) { y[i] ~ dexp(1) }", {"y=1,2"}, "(i = 3)"},
      {"a ~ dnorm(x[1, 2], 1)", {"x=1,2,3"}, "`x` is a vector of 3"},
      {"a ~ dnorm(x[2], 1)", {"x=1,NA"}, "x[2] is NA in the data"},
      {"z <- 1  a ~ dexp(z)", {"z=1"}, "z is computed here, so its entry in the data must be NA"},
      {"x <- y + 1  y <- x  a ~ dexp(x)",
       {},
       "cycle: x (line 2) needs y (line 2) needs x (line 2)"},
      {"a ~ dnorm(b, 1)  b ~ dnorm(a, 1)", {}, "cycle"},
      {"m ~ dexp(1)  y ~ dpois(m)", {"y=1.5"}, "but dpois needs a whole number"},
      {"p ~ dunif(0, 1)  y ~ dbin(p, 5)", {"y=9"}, "y = 9"},
      {"a ~ dexp(1)  y ~ dpois(0)", {"y=2"}, "is impossible under dpois(mean = 0)"},
      {"a ~ dnorm(0, 1 / v - 1)",
       {"v=1"},
       "the precision of dnorm for a is 0; it must be positive"},
      {"a ~ dunif(-2, -1)  y ~ dnorm(0, a)", {"y=1"}, "the precision of dnorm for y is a = -1"},
      {"b ~ dexp(1)  y ~ dgamma(0.5, b)", {"y=0"}, "has infinite density"},
      {"a ~ dunif(2, 1)", {}, "has no possible value"},
      {"a ~ dnrom(0, 1)", {}, "unknown distribution `dnrom`"},
      {"a ~ car.proper(1, 1)", {}, "`car.proper` is not supported"},
      {"a ~ dexp(cut(1))", {}, "`cut` is not supported"},
      {"a ~ dnorm(0)", {}, "dnorm takes 2 arguments, but has 1"},
      {"a[1:2] ~ dnorm(0, 1)", {}, "write a loop"},
      {"a[1:2] <- 0", {}, "the left side is a vector of 2, but the right side is a scalar"},
      {"p[] ~ ddirch(c(1, 1))", {}, "the size of `p` is unknown"},
      {"n ~ dpois(3)  for (i in 1:n) { x[i] ~ dexp(1) }", {}, "must be known from the data"},
      {"z ~ dbern(0.5)  y ~ dnorm(m[z], 1)",
       {"m=1,2", "y=0"},
       "z can run from 0 to 1, but indexes `m`, which runs 1..2"},
      {"y[1:3] ~ dmulti(c(1, 1, 1), 4)", {"y=1,NA,2"}, "lacks element 2"},
      {"m[1,1] <- 1 m[2,2] <- 1 m[1,2] <- 0.5 m[2,1] <- 0  x ~ dmnorm(c(0, 0), m)",
       {},
       "must be symmetric"},
      {"for (i in 1:1e9) { x[i] ~ dexp(1) }", {}, "limit"},
      {"x[1e6, 1e6] ~ dexp(1)", {}, "limit"},
      {"N ~ dpois(3)  y ~ dbin(0.5, N)",
       {"y=9"},
       "impossible under dbin(p = 0.5, n = N = 2), whose support runs from 0 to 2; N was started "
       "at 2",
       {"N=2"}},
      {"p ~ dbeta(2, 2)  y ~ dbern(p)", {"y=1"}, "p = 1.5 is impossible under dbeta", {"p=1.5"}},
      {"z ~ dbern(0.5)  y ~ dbern(0.5 * z)", {"y=1"}, "z was started at 0", {"z=0"}}};
  for (const Mistake& mistake : mistakes) {
    Options options = text_options(std::string("model {\n") + mistake.model + "\n}", mistake.set);
    options.init = mistake.init;
    EXPECT_THAT(refusal_of(options), AllOf(::testing::StartsWith("m.bug:2:"),
                                           HasSubstr(mistake.cause), ::testing::EndsWith("^")));
  }
}

TEST(OptionErrors, NameTheFlagAndCause) {
  const auto refusal_with = [](Strings Options::*field, const std::string& value) {
    Options options =
        text_options("model { s ~ dexp(1)  tau <- 1 / s^2  y ~ dnorm(0, tau) }", {"y=1"});
    (options.*field).push_back(value);
    return refusal_of(options);
  };
  EXPECT_THAT(refusal_with(&Options::init, "tau=1"),
              HasSubstr("tau is computed from s; give s a starting value instead"));
  EXPECT_THAT(refusal_with(&Options::init, "y=1"), HasSubstr("observed"));
  EXPECT_THAT(refusal_with(&Options::init, "s=1,2"), HasSubstr("2 values are given, but s has 1"));
  EXPECT_THAT(refusal_with(&Options::monitor, "taux"), HasSubstr("did you mean `tau`?"));
  EXPECT_THAT(refusal_with(&Options::monitor, "s[2]"), HasSubstr("no such element"));
  EXPECT_THAT(refusal_with(&Options::step, "tau=1"), HasSubstr("no chain walks on it"));
  EXPECT_THAT(refusal_with(&Options::step, "-1"), HasSubstr("not a positive"));
  EXPECT_THAT(refusal_with(&Options::set, "N=abc"), HasSubstr("`abc` is not a number"));
  EXPECT_THAT(refusal_with(&Options::data, "absent.json"),
              HasSubstr("absent.json: cannot read it"));
}

}  // namespace
}  // namespace manywalk::test
