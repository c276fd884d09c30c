#include "host/diagnostics/comparison.hpp"
#include "tests/harness/backend_checks.hpp"

namespace manywalk::test {
namespace {

struct Lane {
  std::string name;
  Backend backend;
  Precision precision;
  std::string instructions;
};

class EveryLane : public ::testing::TestWithParam<Lane> {
  ScopedVariable cap_{"MANYWALK_SIMD", GetParam().instructions};
};

TEST_P(EveryLane, KnowsEveryFunction) {
  expect_known_answers(GetParam().backend, GetParam().precision);
}
TEST_P(EveryLane, DrawsFromEveryDistribution) {
  expect_right_random_draws(GetParam().backend, GetParam().precision, 5000);
}

INSTANTIATE_TEST_SUITE_P(
    All, EveryLane,
    ::testing::Values(Lane{"double", Backend::reference, Precision::double_, "portable"},
                      Lane{"float", Backend::reference, Precision::single, "portable"},
                      Lane{"widest_doubles", Backend::cpu, Precision::double_, "avx512"},
                      Lane{"widest_floats", Backend::cpu, Precision::single, "avx512"},
                      Lane{"avx2_doubles", Backend::cpu, Precision::double_, "avx2"},
                      Lane{"portable_floats", Backend::cpu, Precision::single, "portable"}),
    [](const auto& info) { return info.param.name; });

TEST(Evaluator, KnowsEveryFunction) { expect_known_answers_of_constants(); }

class OnCpu : public ::testing::TestWithParam<Backend> {};

TEST_P(OnCpu, NeverEntersANanRegion) { expect_nan_region_avoided(GetParam()); }
TEST_P(OnCpu, KeepsAFlatDensityFlatUpToItsEdges) { expect_flat_up_to_edges(GetParam()); }
TEST_P(OnCpu, GivesEachChainItsOwnStream) { expect_independent_streams(GetParam()); }
TEST_P(OnCpu, GivesTheSameDrawsWhateverTheSlices) { expect_slicing_changes_nothing(GetParam()); }
TEST_P(OnCpu, AcceptsAtTheTextbookRate) { expect_textbook_acceptance(GetParam()); }

INSTANTIATE_TEST_SUITE_P(Both, OnCpu, ::testing::Values(Backend::cpu, Backend::reference));

TEST(Simd, GivesTheReferenceDrawsForAnyChainAndThreadCount) {
  for (const char* instructions : {"avx512", "avx2", "portable"}) {
    const ScopedVariable cap("MANYWALK_SIMD", instructions);
    for (const auto& [chains, threads] : {std::pair{1, 1}, {7, 2}, {131, 3}}) {
      Options options = with_length(case_options("salamanders"), chains, 50, 200);
      options.step = {"0.2"};
      options.threads = threads;
      expect_reference_draws(options);
    }
  }
}

TEST(Simd, AChainDependsOnlyOnTheSeedAndItsNumber) {
  Options options = with_length(case_options("salamanders"), 3, 10, 20);
  options.step = {"0.2"};
  const std::vector<double> few = sample(options).stored.values[0];
  options.chains = 20000;
  const std::vector<double> many = sample(options).stored.values[0];
  EXPECT_EQ(few, std::vector(many.begin(), many.begin() + 60));
}

TEST(Simd, AdaptedRunsDoNotDependOnTheThreadCount) {
  Options options = case_options("schools");
  options.threads = 1;
  const SampleResult one = sample(options);
  options.threads = 3;
  EXPECT_EQ(sample(options).stored.values, one.stored.values);
}

TEST(Comparison, FindsWhereTheGpuOvertakesForGood) {
  std::vector<BenchRow> rows;
  for (const double ratio : {0.1, 1.2, 0.9, 3.0, 8.0}) {
    rows.emplace_back().versus_cpu = ratio;
    rows.back().chains = std::ssize(rows);
  }
  EXPECT_EQ(diagnostics::find_crossovers(rows).at(0).chains, 4);
  rows.resize(3);
  EXPECT_FALSE(diagnostics::find_crossovers(rows).at(0).chains);
}

}  // namespace
}  // namespace manywalk::test
