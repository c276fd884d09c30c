// How often the verdict passes simulated chains, right and wrong, whose ESS would be about 1,500.
#include <random>

#include "host/diagnostics/draws.hpp"
#include "host/diagnostics/verdict.hpp"
#include "tests/harness/harness.hpp"

namespace manywalk::test {
namespace {

using Distortion = std::function<double(double x, int chain, double progress)>;

constexpr int kVerdicts = 200;

int passes(int chains, const Distortion& fault) {
  constexpr double kCorrelation = 0.5;
  const int draws = 4608 / chains;
  std::mt19937_64 engine(chains);
  std::normal_distribution<double> normal;
  int passed = 0;
  for (int i = 0; i < kVerdicts; ++i) {
    std::vector<double> values;
    for (int chain = 0; chain < chains; ++chain) {
      double x = normal(engine);
      for (int draw = 0; draw < draws; ++draw) {
        x = kCorrelation * x + std::sqrt(1 - square(kCorrelation)) * normal(engine);
        values.push_back(fault(x, chain, as_double(draw) / draws));
      }
    }
    Summary summary{.chains = chains, .draws = draws, .parameters = {{.name = "x"}}};
    diagnostics::summarize_draws(values, draws, 0.95, summary.parameters[0]);
    const auto part = [&](int first, int length) {
      return diagnostics::ChainMoments::of(values, draws, first, length);
    };
    diagnostics::judge(summary,
                       {weigh_moments(part(0, draws / 2), part(draws / 2, draws / 2),
                                      part(0, draws), summary, summary.parameters[0])},
                       {});
    passed += summary.converged ? 1 : 0;
  }
  return passed;
}

TEST(Verdict, PassesManyShortChainsAndFailsWrongOnes) {
  const std::vector<std::pair<const char*, Distortion>> faults{
      {"one chain 3 sd away",
       [](double x, int chain, double /*at*/) { return x + (chain == 0 ? 3 : 0); }},
      {"a quarter 1 sd away",
       [](double x, int chain, double /*at*/) { return x + (chain % 4 == 0 ? 1 : 0); }},
      {"a quarter a third as wide",
       [](double x, int chain, double /*at*/) { return x / (chain % 4 == 0 ? 3 : 1); }},
      {"one chain stuck", [](double x, int chain, double /*at*/) { return chain == 0 ? 1.9 : x; }},
      {"a drift of 1 sd", [](double x, int /*chain*/, double at) { return x + at; }}};
  for (const int chains : {16, 32, 64}) {
    const int right = passes(chains, [](double x, int /*chain*/, double /*at*/) { return x; });
    RecordProperty(std::to_string(chains) + " right", right);
    EXPECT_GE(right, 0.93 * kVerdicts);
    for (const auto& [name, fault] : faults) {
      const int wrong = passes(chains, fault);
      RecordProperty(std::to_string(chains) + " " + name, wrong);
      EXPECT_LE(wrong, 0.05 * kVerdicts) << chains << " chains, " << name;
    }
  }
}

}  // namespace
}  // namespace manywalk::test
