// `sample --by`.
#include <fmt/format.h>

#include <filesystem>
#include <nlohmann/json.hpp>
#include <random>

#include "host/data/tables/table.hpp"
#include "host/diagnostics/moments.hpp"
#include "tests/harness/harness.hpp"

namespace manywalk::test {
namespace {

constexpr const char* kRates = "model { p ~ dbeta(2, 3)  for (i in 1:N) { y[i] ~ dbin(p, n[i]) } }";

GroupsResult by_label(const Scratch& scratch, const std::string& table,
                      Options options = text_options(kRates)) {
  options.data = {scratch.write("t.csv", table)};
  return sample_by(options, "label");
}

TEST(Groups, TenThousandOfUnequalSizeAgreeWithTheirExactPosteriors) {
  constexpr int kGroups = 10000;
  std::mt19937 engine(1);
  std::string table = "label,n,y\n";
  std::vector<std::pair<double, double>> shapes(kGroups, {2, 3});
  for (int group = 0; group < kGroups; ++group) {
    const double p = std::generate_canonical<double, 53>(engine);
    for (unsigned row = 0; row <= engine() % 12; ++row) {
      const int n = 1 + static_cast<int>(engine() % 30);
      const int y = std::binomial_distribution<int>(n, p)(engine);
      table += fmt::format("g{},{},{}\n", group, n, y);
      shapes[group].first += y;
      shapes[group].second += n - y;
    }
  }
  const GroupsResult result = by_label(Scratch(), table);
  ASSERT_EQ(result.groups.size(), kGroups);
  EXPECT_TRUE(result.converged);
  const auto scores = [&](double extra_success) {
    std::vector<double> z;
    for (int group = 0; group < kGroups; ++group) {
      const ParameterSummary& found = result.groups[group].parameters.at(0);
      const auto [a, b] = shapes[group];
      z.push_back((found.mean - (a + extra_success) / (a + extra_success + b)) / found.mcse_mean);
    }
    return z;
  };
  RecordProperty("sd_of_z", std::to_string(std::sqrt(diagnostics::variance_of(scores(0)))));
  EXPECT_NEAR(std::sqrt(diagnostics::variance_of(scores(0))), 1, 0.1);
  EXPECT_NEAR(diagnostics::mean_of(scores(0)), 0, 4.5 / std::sqrt(kGroups));
  EXPECT_LT(diagnostics::mean_of(scores(0.05)), -4.5 / std::sqrt(kGroups));
}

TEST(Groups, AResultDependsOnTheLabelAndNotOnThePlaceTheCompanyOrTheThreads) {
  const Scratch scratch;
  const GroupsResult first = by_label(scratch, "label,n,y\na,5,1\nb,5,1\nc,9,0\na,7,2\nb,7,2\n");
  Options options = text_options(kRates);
  options.threads = 1;
  const GroupsResult second = by_label(scratch, "label,n,y\nz,3,3\nb,5,1\nb,7,2\n", options);
  EXPECT_EQ(first.groups[0].rows, 2);
  EXPECT_EQ(second.groups[1].label, "b");
  EXPECT_EQ(first.groups[1].parameters[0].mean, second.groups[1].parameters[0].mean);
  EXPECT_NE(first.groups[1].parameters[0].mean, first.groups[0].parameters[0].mean);
}

TEST(Groups, LabelsStayAsTheyAreWritten) {
  const Scratch scratch;
  Options options = text_options(kRates);
  options.output = {scratch.path("out.csv"), scratch.path("out.json")};
  const GroupsResult result = by_label(
      scratch, "label,n,y\n007,5,1\n7,5,1\n2026-01-05,5,1\nNA,5,1\n-1,5,1\n=1+1,5,1\n\"a,b\",5,1\n",
      options);
  EXPECT_THAT(result.warnings, ElementsAre(HasSubstr("`007` and `7` look alike")));
  Strings labels;
  const auto saved = nlohmann::json::parse(read_file(options.output[1]));
  for (const auto& group : saved["groups"]) labels.push_back(group["group"]);
  EXPECT_THAT(labels, ElementsAre("007", "7", "2026-01-05", "NA", "-1", "=1+1", "a,b"));
  EXPECT_THAT(read_file(options.output[0]),
              AllOf(HasSubstr("\n-1,p,"), HasSubstr("\n'=1+1,p,"), HasSubstr("\n\"a,b\",p,")));
  const data::Table table = data::read_table(Source::read(options.output[0], 1 << 20));
  EXPECT_EQ(table.columns[2].second.values[6], result.groups[6].parameters[0].mean);
}

TEST(Groups, ABadOneIsReportedAndSpoilsNoOther) {
  const Scratch scratch;
  const GroupsResult clean = by_label(scratch, "label,n,y\ngood,5,1\n");
  const GroupsResult result =
      by_label(scratch, "label,n,y\nover,5,9\ntypo,5,1O\ngood,5,1\n,5,1\nhole,NA,1\n");
  EXPECT_FALSE(result.converged);
  EXPECT_THAT(result.groups[0].error.value(), AllOf(HasSubstr("m.bug:1"), HasSubstr("y")));
  EXPECT_THAT(result.groups[1].error.value(), AllOf(HasSubstr("t.csv:3"), HasSubstr("`1O`")));
  EXPECT_EQ(result.groups[2].parameters[0].mean, clean.groups[0].parameters[0].mean);
  EXPECT_THAT(result.groups[3].error.value(), HasSubstr("row 4"));
  EXPECT_TRUE(result.groups[4].error);
  EXPECT_THAT(to_text(result),
              AllOf(HasSubstr("4 of 5 groups need attention"), HasSubstr("`typo`: ")));
}

TEST(Groups, EachHasItsOwnVerdict) {
  Options options =
      with_length(text_options("model { x ~ dnorm(0, 0.01)  y ~ dnorm(x^2, 100) }"), 32, 300, 1000);
  options.update = Update::componentwise;
  const GroupsResult stuck = by_label(Scratch(), "label,y\none mode,0\ntwo modes,9\n", options);
  EXPECT_TRUE(stuck.groups[0].converged);
  EXPECT_THAT(stuck.groups[1].warnings, Contains(HasSubstr("disagree")));
}

TEST(Groups, TheKernelIsCompiledOnceWhateverTheirShapes) {
  const Scratch scratch;
  const ScopedVariable cache("XDG_CACHE_HOME", scratch.path("cache"));
  Options options = text_options(
      "model { a ~ dnorm(0, 1)  s ~ dexp(1)  for (i in 1:N) { u[i] ~ dnorm(a, s)  y[i] ~ "
      "dbin(ilogit(u[i]), n[i]) } }");
  options.monitor = {"a"};
  options.engine = Engine::compiled;
  std::string table = "label,n,y\n";
  for (int size = 1; size < 10; ++size) {
    for (int row = 0; row < size; ++row)
      table += fmt::format("s{},{},{}\n", size, 3 + row, size == 4 ? 0 : row % 4);
  }
  const GroupsResult result = by_label(scratch, table, options);
  EXPECT_EQ(std::distance(std::filesystem::directory_iterator(scratch.path("cache/manywalk")), {}),
            1);
  options.engine = Engine::interpreted;
  const GroupsResult interpreted = by_label(scratch, table, options);
  for (std::size_t i = 0; i < result.groups.size(); ++i)
    EXPECT_EQ(interpreted.groups[i].parameters[0].mean, result.groups[i].parameters[0].mean);
  options.set = {"N=7", "n=3,4,5,6,7,8,9", "y=0,1,2,3,0,1,2"};
  const ParameterSummary alone = sample(options).parameters[0];
  EXPECT_TRUE(has_mean(result.groups[6].parameters[0], alone.mean, alone.mcse_mean));
  EXPECT_FALSE(has_mean(result.groups[3].parameters[0], alone.mean, alone.mcse_mean));
}

TEST(Groups, AModelInCppGetsEachGroupsOwnData) {
  Options options = case_options("gamma_waits");
  options.data.clear();
  options.arrays["wait"] = {{1, 3, 2, 10, 30, 20, 15, 40}};
  options.arrays["label"] = {{1, 1, 1, 2, 2, 2, 2, 2}, {}, {"short", "long"}};
  const GroupsResult result = sample_by(options, "label");
  options.arrays = {{"wait", {{10, 30, 20, 15, 40}}}};
  const ParameterSummary alone = sample(options).parameters[1];
  EXPECT_EQ(result.groups[1].label, "long");
  EXPECT_TRUE(has_mean(result.groups[1].parameters[1], alone.mean, alone.mcse_mean));
}

TEST(Groups, WhatConcernsThemAllIsRefusedAtOnce) {
  const Scratch scratch;
  const auto refused = [&](const std::string& table, const Options& options) {
    return refusal([&] { return by_label(scratch, table, options); });
  };
  Options options = text_options(kRates);
  EXPECT_THAT(refused("labels,n,y\na,5,1\n", options), HasSubstr("did you mean `labels`"));
  EXPECT_THAT(refused("label,y\na,1\n", options),
              AllOf(HasSubstr("no group could be fitted"), HasSubstr("`n`")));
  EXPECT_THAT(refused("label,y\na,1\n", text_options("model { p ~ dbeta(1, 1)  y ~ dbin(p, N) }")),
              HasSubstr("`N`"));
  options.output = {scratch.path("draws.nc")};
  EXPECT_THAT(refused("label,n,y\na,5,1\n", options), HasSubstr(".csv or .json"));
}

TEST(Groups, AStopKeepsThoseThatAreDone) {
  std::atomic<bool> stop = false;
  Options options = text_options(kRates);
  options.threads = 1;
  options.stop = &stop;
  options.on_progress = [&stop](const Progress& progress) {
    stop = progress.phase == "fitting groups";
  };
  const GroupsResult result = by_label(Scratch(), "label,n,y\na,5,1\nb,5,1\n", options);
  EXPECT_TRUE(result.run.interrupted && result.groups[0].converged);
  EXPECT_THAT(result.groups[1].error.value(), HasSubstr("interrupted"));
}

}  // namespace
}  // namespace manywalk::test
