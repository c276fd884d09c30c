// Posteriors with known answers, sampled with no option but the seed.
#include "tests/harness/posteriors.hpp"

namespace manywalk::test {
namespace {

void expect_known_posterior(const std::string& name, Backend backend) {
  Options options = known_posterior("cases/" + name);
  options.backend = backend;
  const SampleResult result = sample(options);
  EXPECT_TRUE(result.converged) << ::testing::PrintToString(result.warnings);
  EXPECT_TRUE(is_known_posterior("cases/" + name, result));
  for (std::size_t i = 1; i < result.modes.size(); ++i) EXPECT_EQ(result.modes[i].relabels, 0);
  EXPECT_THAT(result.spoiled_by_labels, ElementsAre());
  for (const ParameterSummary& found : result.parameters) EXPECT_GE(found.ess_bulk, 4000);
}

class Case : public ::testing::TestWithParam<std::string> {};

TEST_P(Case, HasItsKnownPosterior) { expect_known_posterior(GetParam(), Backend::cpu); }
INSTANTIATE_TEST_SUITE_P(All, Case, ::testing::ValuesIn(folders_in("cases")),
                         [](const auto& info) { return info.param; });

TEST(Cases, HaveTheirKnownPosteriorsOnTheReference) {
  for (const char* name : {"coin", "salamanders", "latent_trait", "cords", "schools"})
    expect_known_posterior(name, Backend::reference);
}

class LargeCase : public ::testing::TestWithParam<std::string> {};

TEST_P(LargeCase, HasItsKnownPosteriorFromFewChains) {
  Options options = known_posterior("large/" + GetParam());
  options.ess = 1000;
  const SampleResult result = sample(options);
  EXPECT_TRUE(result.converged) << ::testing::PrintToString(result.warnings);
  EXPECT_TRUE(is_known_posterior("large/" + GetParam(), result));
  EXPECT_EQ(result.chains, 16);
  EXPECT_LT(result.run.warmup + result.draws * result.run.thin, 1500);
}

// bench/compare checks them all.
INSTANTIATE_TEST_SUITE_P(Some, LargeCase,
                         ::testing::Values("repeated_counts", "shy_animals", "volatility"),
                         [](const auto& info) { return info.param; });

struct Walk {
  const char* model;
  Strings steps;
  std::vector<double> acceptance;
  std::vector<double> ess;  // in 10,000 iterations
};

// The figures are from 2,000 chains simulated in NumPy. Their ESS, from the spread of those chains'
// means, has a relative error of sqrt(2 / 2000).
TEST(WorkedExamples, HaveTheirAcceptanceRatesAndEss) {
  const Walk walks[] = {{"coin", {"0.1"}, {0.682}, {1385}},
                        {"salamanders", {"0.1"}, {0.808, 0.601}, {354, 630}},
                        {"salamanders", {"0.6"}, {0.269, 0.122}, {721, 502}},
                        {"salamanders", {"psi=0.3", "p=0.2"}, {0.499, 0.362}, {1301, 1371}},
                        {"latent_trait", {"1"}, {0.562, 0.562}, {491, 226}},
                        {"latent_trait", {"20"}, {0.008}, {}},
                        {"cords", {"0.05"}, {0.215}, {1363}}};
  for (const Walk& walk : walks) {
    Options options = with_length(case_options(walk.model), 200, 3000, 10000);
    options.step = walk.steps;
    if (walk.model == std::string("salamanders")) options.proposal = Proposal::uniform;
    if (walk.model == std::string("latent_trait")) options.update = Update::joint;
    const SampleResult result = sample(options);
    for (std::size_t i = 0; i < walk.acceptance.size(); ++i) {
      // Rounding, and 4.5 errors of a rate over 2 million tries with a time of up to 4.
      EXPECT_NEAR(result.parameters[i].acceptance, walk.acceptance[i],
                  0.0005 + 4.5 * std::sqrt(4 * 0.25 / 2e6))
          << walk.model;
      if (!walk.ess.empty())
        EXPECT_NEAR(result.parameters[i].ess_mean / 200 / walk.ess[i], 1,
                    4.5 * std::sqrt(2.0 / 2000))
            << walk.model;
    }
  }
}

TEST(WorkedExamples, TinyStepsAndAFarStartAreNotConverged) {
  for (const auto& [chains, draws] : {std::pair{4, 10000}, {2048, 500}}) {
    Options tiny = with_length(case_options("latent_trait"), chains, 1000, draws);
    tiny.step = {"0.01"};
    tiny.update = Update::joint;
    const SampleResult crawling = sample(tiny);
    EXPECT_FALSE(crawling.converged);
    EXPECT_GT(crawling.parameters[0].acceptance, 0.9);

    Options far = with_length(case_options("cords"), chains, 0, draws);
    far.step = {"0.05"};
    far.init = {"theta=100"};
    const SampleResult travelling = sample(far);
    EXPECT_FALSE(travelling.converged);
    EXPECT_THAT(travelling.warnings, Contains(HasSubstr("--warmup")));
    EXPECT_NEAR(travelling.stored.values[0][0], 100, 0.3);
    EXPECT_TRUE(travelling.parameters[0].acceptance > 0 && travelling.parameters[0].acceptance < 1);
  }
}

TEST(CppModel, AgreesWithTheSameModelInBugsUnlessItsHastingsTermIsDropped) {
  Options bugs = case_options("gamma_waits");
  bugs.model = "m.bug";
  bugs.model_text =
      "model { shape ~ dexp(0.1)  rate ~ dexp(0.1)  for (i in 1:12) { wait[i] ~ dgamma(shape, "
      "rate) } }";
  const ParameterSummary expected = sample(bugs).parameters[0];
  Options options = case_options("gamma_waits");
  EXPECT_THAT(explain(options).updates, ElementsAre(HasSubstr("own proposal")));
  EXPECT_TRUE(has_mean(sample(options).parameters[0], expected.mean, expected.mcse_mean));
  options.update = Update::joint;
  EXPECT_TRUE(has_mean(sample(options).parameters[0], expected.mean, expected.mcse_mean));

  options.update = Update::automatic;
  std::string text = read_file(options.model);
  options.model_text = text.replace(text.find("return both + rate"), 18, "return Real(0)");
  EXPECT_FALSE(has_mean(sample(options).parameters[0], expected.mean, expected.mcse_mean));
  options.model_text = "struct Model {\n  oops\n};";
  EXPECT_THAT(refusal_of(options), HasSubstr("model.hpp:2"));
}

}  // namespace
}  // namespace manywalk::test
