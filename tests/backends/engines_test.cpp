// The interpreter against compiled code, bit for bit, and the choice between them.
#include <fmt/format.h>

#include <bit>
#include <nlohmann/json.hpp>

#include "tests/harness/posteriors.hpp"
#include "tests/harness/random_models.hpp"

namespace manywalk::test {
namespace {

std::vector<std::uint64_t> bits_of(const SampleResult& result) {
  std::vector<std::uint64_t> bits;
  for (const std::vector<double>& values : result.stored.values) {
    for (const double value : values)
      bits.push_back(std::isnan(value) ? 0 : std::bit_cast<std::uint64_t>(value));
  }
  return bits;
}

void expect_same_bits(Options options) {
  options.engine = Engine::interpreted;
  const SampleResult interpreted = sample(options);
  options.engine = Engine::compiled;
  const SampleResult compiled = sample(options);
  EXPECT_EQ(interpreted.run.engine, "interpreted");
  EXPECT_EQ(compiled.run.engine, "compiled");
  ASSERT_GT(std::ranges::max(interpreted.parameters, {}, &ParameterSummary::sd).sd, 0);
  EXPECT_TRUE(bits_of(interpreted) == bits_of(compiled))
      << options.model_text.value_or(options.model);
}

class BothEngines : public ::testing::TestWithParam<std::string> {};

TEST_P(BothEngines, GiveTheSameDraws) {
  Options options = known_posterior(GetParam());
  if (GetParam().starts_with("large")) options = with_length(options, 16, 60, 10);
  expect_same_bits(options);
}

INSTANTIATE_TEST_SUITE_P(Cases, BothEngines,
                         ::testing::Values("cases/changepoint", "cases/mixture",
                                           "cases/multivariate", "cases/n_mixture", "cases/ordinal",
                                           "cases/poisson_glmm", "cases/state_space",
                                           "large/volatility"),
                         [](const auto& info) { return info.param.substr(6); });

class BothEnginesAtRandom : public ::testing::TestWithParam<int> {};

TEST_P(BothEnginesAtRandom, GiveTheSameDraws) {
  const int seed = GetParam();
  const ScopedVariable cap("MANYWALK_SIMD", std::array{"avx512", "avx2", "portable"}.at(seed % 3));
  Options options = with_length(random_model(2000 + seed), 20, 100, 50);
  options.update =
      std::array{Update::automatic, Update::gradient, Update::componentwise, Update::joint}.at(
          seed % 4);
  if (seed % 5 == 0) options.precision = Precision::single;
  if (seed % 5 == 1) options.proposal = Proposal::uniform;
  if (seed % 7 == 3) options.backend = Backend::reference;
  options.monitor = {"deviance", "v0", "v1"};
  expect_same_bits(options);
}

INSTANTIATE_TEST_SUITE_P(Models, BothEnginesAtRandom, ::testing::Range(0, 24));

TEST(Engines, GiveTheSameSweep) {
  Options options = with_length(case_options("coin"), 32, 50, 512);
  options.step = {"0.05,0.3"};
  options.engine = Engine::interpreted;
  const auto interpreted = nlohmann::json::parse(to_json(sweep(options)))["cells"];
  options.engine = Engine::compiled;
  ASSERT_EQ(interpreted.size(), 2);
  EXPECT_EQ(nlohmann::json::parse(to_json(sweep(options)))["cells"], interpreted);
}

TEST(Engines, AShortRunCompilesNothingAndALaterOneUsesTheCache) {
  const Scratch scratch;
  const ScopedVariable cache("XDG_CACHE_HOME", scratch.path(""));
  Options options = with_length(case_options("coin"), 32, 10, 10);
  EXPECT_EQ(sample(options).run.engine, "interpreted");
  EXPECT_THAT(explain(options).engine, HasSubstr("if the run is long"));
  EXPECT_TRUE(std::filesystem::is_empty(scratch.path("manywalk")));
  options.engine = Engine::compiled;
  EXPECT_EQ(sample(options).run.engine, "compiled");
  options.engine = Engine::automatic;
  EXPECT_EQ(sample(options).run.engine, "compiled");
  EXPECT_THAT(explain(options).engine, HasSubstr("from the cache"));
}

/// An endless run, which is stopped once the condition holds.
SampleResult run_until(Options options, const std::function<bool()>& condition) {
  std::atomic<bool> stop = false;
  options = with_length(options, 64, 10, 1e12);
  options.keep = 0;
  options.stop = &stop;
  options.on_progress = [&](const Progress& /*progress*/) { stop = stop || condition(); };
  return sample(options);
}

TEST(Engines, ALongRunChangesOverWithoutChangingItsFigures) {
  const Scratch scratch;
  const ScopedVariable cache("XDG_CACHE_HOME", scratch.path(""));
  Options options = case_options("salamanders");
  options.step = {"0.2"};
  std::filesystem::create_directory(scratch.path("manywalk"));
  std::filesystem::permissions(scratch.path("manywalk"), std::filesystem::perms::owner_all);
  const SampleResult changed =
      run_until(options, [&] { return !std::filesystem::is_empty(scratch.path("manywalk")); });
  EXPECT_EQ(changed.run.engine, "compiled");
  options = with_length(options, 64, 10, changed.draws);
  options.keep = 0;
  // One draw that differed would move the mean by 1e-10.
  EXPECT_NEAR(sample(options).parameters[0].mean, changed.parameters[0].mean, 1e-13);
}

TEST(Engines, ACompilerThatFailsOnlySlowsTheRun) {
  const Scratch scratch;
  const ScopedVariable cache("XDG_CACHE_HOME", scratch.path(""));
  const std::string compiler = scratch.write(
      "cxx",
      fmt::format("#!/bin/sh\necho out of order\ntouch '{}'\nexit 1\n", scratch.path("ran")));
  std::filesystem::permissions(compiler, std::filesystem::perms::owner_all);
  const ScopedVariable named("MANYWALK_CXX", compiler);
  int launches_since = 0;
  const SampleResult result = run_until(case_options("coin"), [&] {
    return std::filesystem::exists(scratch.path("ran")) && ++launches_since > 3;
  });
  EXPECT_EQ(result.run.engine, "interpreted");
  EXPECT_THAT(result.warnings,
              Contains(AllOf(HasSubstr("was interpreted"), HasSubstr("out of order"))));
}

TEST(Engines, OnlyBugsOnACpuCanBeInterpreted) {
  Options options = case_options("coin");
  options.engine = Engine::interpreted;
  options.backend = Backend::cuda;
  EXPECT_THAT(refusal_of(options), HasSubstr("--engine interpreted is for a CPU"));
  options = case_options("gamma_waits");
  options.engine = Engine::interpreted;
  EXPECT_THAT(refusal_of(options), HasSubstr("one in C++ must be compiled"));
}

}  // namespace
}  // namespace manywalk::test
