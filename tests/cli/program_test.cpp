#include <fmt/format.h>

#include <nlohmann/json.hpp>

#include "tests/harness/harness.hpp"

namespace manywalk::test {
namespace {

const std::string kQuick =
    "manywalk sample" + kCoin + "--backend cpu --seed 1 --step 0.2 --warmup 50 --draws 500 ";

TEST(Program, PrintsTheDocumentedJsonKeys) {
  const auto json = nlohmann::json::parse(shell(kQuick + "--json --keep 0").out);
  for (const char* key : {"backend", "precision", "chains", "warmup", "draws", "thin", "seed",
                          "converged", "warnings"}) {
    EXPECT_TRUE(json.contains(key)) << key;
  }
  for (const char* key : {"compile", "warmup", "sample", "diagnostics", "total"})
    EXPECT_TRUE(json["seconds"][key].is_number());
  for (const char* key :
       {"mean", "sd", "mcse_mean", "ess_mean", "rhat", "rhat_nested", "acceptance", "step"}) {
    EXPECT_TRUE(json["parameters"][0].at(key).is_number()) << key;
  }
  for (const char* key :
       {"mode", "q2.5", "q50", "q97.5", "hdi_low", "hdi_high", "ess_bulk", "ess_tail"}) {
    EXPECT_TRUE(json["parameters"][0].at(key).is_null()) << key;
  }
}

TEST(Program, BadUsageExitsWithTwoAndSaysWhy) {
  const std::pair<const char*, const char*> cases[] = {
      {"--chains 0", "--chains is 0"},
      {"--chains 2.5", "whole number"},
      {"--seed -1", "out of range"},
      {"--hdi 1", "--hdi is 1"},
      {"--backend gpu", "auto|cuda|cpu|reference"},
      {"--thin 0", "--thin"},
      {"--ess nan", "--ess"},
      {"--frobnicate", "--frobnicate"},
      {"--output /nowhere/x.csv", "cannot write /nowhere/x.csv"},
      {"--output x.txt", "must end in .csv or .nc"},
      {"--output models/coin/data.json", "is an input"},
      {"--set heads=20", "models/coin/model.bug:3:3"}};
  for (const auto& [flags, cause] : cases) {
    const Outcome outcome = shell(kQuick + flags);
    EXPECT_EQ(outcome.status, 2) << flags;
    EXPECT_THAT(outcome.err, HasSubstr(cause));
    EXPECT_EQ(outcome.out, "");
  }
  EXPECT_EQ(shell("manywalk").status, 2);
  EXPECT_EQ(shell("manywalk sample --help").status, 0);
}

TEST(Program, StrictExitsWithThreeIfNotConverged) {
  EXPECT_EQ(shell(kQuick + "--strict --draws 5000").status, 0);
  EXPECT_EQ(shell(kQuick + "--draws 3 --chains 2").status, 0);
  EXPECT_EQ(shell(kQuick + "--draws 3 --chains 2 --strict").status, 3);
}

TEST(Program, ANamedBackEndNeverFallsBack) {
  const Outcome outcome = shell("CUDA_VISIBLE_DEVICES= " + kQuick + "--backend cuda");
  EXPECT_EQ(outcome.status, 1);
  EXPECT_THAT(outcome.err, HasSubstr("the cuda back end is unavailable"));
  EXPECT_THAT(shell("CUDA_VISIBLE_DEVICES= manywalk devices").out,
              ::testing::ContainsRegex("cuda +unavailable"));
}

TEST(Program, NeedsACompilerOnlyIfItIsToldToCompile) {
  const std::string command =
      "program=$(command -v manywalk); unset CXX MANYWALK_CXX; PATH=/nowhere $program sample" +
      kCoin + "--backend cpu";
  EXPECT_THAT(shell(command).out, AllOf(HasSubstr("interpreted"), HasSubstr("Converged")));
  const Outcome outcome = shell(command + " --engine compiled");
  EXPECT_EQ(outcome.status, 1);
  EXPECT_THAT(outcome.err, HasSubstr("apt install g++"));
}

TEST(Cache, DropsWhatWasUsedLongestAgoAndNothingOfOthers) {
  const Scratch scratch;
  const ScopedVariable cache("XDG_CACHE_HOME", scratch.path(""));
  const std::string old = scratch.path("manywalk/" + std::string(32, 'a') + ".so");
  const std::string recent = scratch.path("manywalk/" + std::string(32, 'b') + ".so");
  const std::string foreign = scratch.path("manywalk/notes.txt");
  ASSERT_EQ(shell(fmt::format("mkdir -m 700 {0} && truncate -s 200M {1} {2} {3} && touch -d "
                              "2001-01-01 {1} {3} && {4} --engine compiled",
                              scratch.path("manywalk"), old, recent, foreign, kQuick))
                .status,
            0);
  EXPECT_FALSE(std::filesystem::exists(old));
  EXPECT_TRUE(std::filesystem::exists(recent) && std::filesystem::exists(foreign));
}

TEST(Cache, IsPrivateReusedAndRepaired) {
  namespace fs = std::filesystem;
  const Scratch scratch;
  const ScopedVariable cache("XDG_CACHE_HOME", scratch.path(""));
  const auto run = [](const std::string& flags) {
    return nlohmann::json::parse(
        shell(kQuick + "--engine compiled --json " + flags).out)["parameters"];
  };
  const auto first = run("");
  EXPECT_EQ(fs::status(scratch.path("manywalk")).permissions(), fs::perms::owner_all);
  const fs::path entry = *fs::directory_iterator(scratch.path("manywalk"));
  const auto written = fs::last_write_time(entry);
  EXPECT_NE(run("--set heads=5"), first);
  EXPECT_EQ(std::distance(fs::directory_iterator(scratch.path("manywalk")), {}), 1);
  EXPECT_EQ(fs::last_write_time(entry), written);
  fs::resize_file(entry, 5000);
  EXPECT_EQ(run(""), first);
}

TEST(Cache, ThatCannotBeWrittenGetsAWarningAndTheRunGoesOn) {
  const Scratch scratch;
  const ScopedVariable cache("XDG_CACHE_HOME", scratch.write("a file", ""));
  EXPECT_THAT(shell(kQuick).err, Not(HasSubstr("XDG_CACHE_HOME")));
  const Outcome outcome = shell(kQuick + "--engine compiled");
  EXPECT_EQ(outcome.status, 0);
  EXPECT_THAT(outcome.err, HasSubstr("set XDG_CACHE_HOME"));
}

TEST(Program, DrawsComeBackFromDiskBitForBit) {
  const Scratch scratch;
  for (const Precision precision : {Precision::double_, Precision::single}) {
    Options options = with_length(
        text_options("model { for (i in 1:2) { x[i, 2] ~ dlnorm(0, 0.01) } }"), 3, 0, 100);
    options.precision = precision;
    options.output = {scratch.path("$(draws) here.csv")};
    const SampleResult result = sample(options);
    const Summary back = summarize(options.output);
    EXPECT_EQ(back.stored.values, result.stored.values);
    EXPECT_EQ(back.parameters[1].name, "x[2,2]");
    EXPECT_EQ(back.parameters[1].ess_bulk, result.parameters[1].ess_bulk);
    EXPECT_THAT(read_file(options.output[0]),
                ::testing::StartsWith("chain,draw,\"x[1,2]\",\"x[2,2]\"\n1,1,"));
  }
}

TEST(Program, BenchChecksAgreementAndReportsRatios) {
  const auto json = nlohmann::json::parse(
      shell("manywalk bench" + kCoin + "--backend cpu --step 0.2 --chains 8,64 --draws 200 --json")
          .out);
  EXPECT_EQ(json["agreed"], true);
  EXPECT_EQ(json["agreement"].size(), 1);
  ASSERT_EQ(json["rows"].size(), 8);
  for (const auto& row : json["rows"])
    EXPECT_TRUE(row["versus_reference"] > 0 && row["ess_per_second"] > 0);
}

}  // namespace
}  // namespace manywalk::test
