#include <fmt/format.h>

#include <cstring>
#include <filesystem>
#include <random>

#include "host/sampler/checkpoint/saved_run.hpp"
#include "tests/harness/harness.hpp"

namespace manywalk::test {
namespace {

Options resuming(Options options, const std::string& path) {
  options.resume = path;
  return options;
}

std::string refusal_to_sample(const Options& options) {
  return refusal([&options] { return sample(options); });
}

/// Runs until the report of progress that `is_time` picks, and says in which phase that was.
std::string interrupt(Options options, const std::function<bool(const Progress&)>& is_time) {
  std::atomic<bool> stop = false;
  std::string phase;
  options.stop = &stop;
  options.on_progress = [&](const Progress& progress) {
    if (stop || progress.done == 0 || !is_time(progress)) return;
    phase = progress.phase;
    stop = true;
  };
  (void)sample(options);
  return phase;
}

void expect_same_run(const SampleResult& found, const SampleResult& whole) {
  EXPECT_TRUE(found.stored.values == whole.stored.values);
  EXPECT_EQ(found.draws, whole.draws);
  EXPECT_EQ(found.run.warmup, whole.run.warmup);
  EXPECT_EQ(found.warnings, whole.warnings);
  EXPECT_EQ(found.modes.size(), whole.modes.size());
  EXPECT_EQ(found.parameters[0].rhat_nested, whole.parameters[0].rhat_nested);
  EXPECT_EQ(found.parameters[0].acceptance, whole.parameters[0].acceptance);
}

class Interrupted : public ::testing::TestWithParam<const char*> {};

TEST_P(Interrupted, AtAnyLaunchARunResumesToTheSameDraws) {
  const Scratch scratch;
  Options options = case_options(GetParam());
  options.ess = 500;
  options.slice = 7;
  options.engine = Engine::interpreted;
  int launches = 0;
  options.on_progress = [&launches](const Progress& progress) {
    launches += progress.done > 0 ? 1 : 0;
  };
  const SampleResult whole = sample(options);
  options.on_progress = {};
  options.checkpoint = scratch.path("run");
  std::mt19937 engine(1);
  Strings phases;
  for (int trial = 0; trial < 4; ++trial) {
    int left =
        trial == 0 ? 2 : (trial == 1 ? launches - 2 : 1 + static_cast<int>(engine() % launches));
    phases.push_back(interrupt(options, [&left](const Progress&) { return --left == 0; }));
    SCOPED_TRACE(phases.back());
    Options again = resuming(options, *options.checkpoint);
    again.slice = 11;
    left = 1 + static_cast<int>(engine() % 40);
    (void)interrupt(again, [&left](const Progress&) { return --left == 0; });
    expect_same_run(sample(again), whole);
  }
  EXPECT_THAT(phases, AllOf(Contains("warm-up"), Contains("sampling")));
}

INSTANTIATE_TEST_SUITE_P(Checkpoint, Interrupted,
                         ::testing::Values("salamanders", "mixture", "volatility", "occupancy"));

TEST(Checkpoint, AFinishedRunIsExtendedAsIfItHadBeenLonger) {
  const Scratch scratch;
  Options options = with_length(case_options("schools"), 8, 200, 300);
  options.monitor = {"mu", "theta"};
  options.thin = 2;
  options.output = {scratch.path("whole.csv")};
  const SampleResult whole = sample(options);
  options.output.clear();
  options.draws = 101;
  options.checkpoint = scratch.path("run");
  (void)sample(options);

  Options bare = resuming(case_options("schools"), *options.checkpoint);
  bare.seed.reset();
  bare.ess = kAsCheckpointed;
  EXPECT_EQ(sample(bare).draws, 101);
  bare.draws = 300;
  bare.output = {scratch.path("resumed.csv")};
  const SampleResult resumed = sample(bare);
  EXPECT_EQ(read_file(scratch.path("resumed.csv")), read_file(scratch.path("whole.csv")));
  EXPECT_EQ(resumed.parameters[0].ess_bulk, whole.parameters[0].ess_bulk);
  bare.draws.reset();
  bare.ess = 20000;
  EXPECT_GE(parameter(sample(bare), "mu").ess_bulk, 20000);
  bare.draws = 100;
  EXPECT_THAT(refusal_to_sample(bare), HasSubstr("already holds 101 draws"));
}

TEST(Checkpoint, WithOtherMonitorsOnlyNewDrawsCountAndModesAreKept) {
  const Scratch scratch;
  Options options =
      text_options("model { a ~ dnorm(1, 0.1)  y ~ dnorm(a * a, 1)  b <- 100 * a }", {"y=25"});
  options.checkpoint = scratch.path("run");
  const SampleResult first = sample(options);
  ASSERT_EQ(first.modes.size(), 2);
  options = resuming(options, *options.checkpoint);
  options.monitor = {"b"};
  options.draws = 200;
  Strings phases;
  options.on_progress = [&phases](const Progress& progress) { phases.push_back(progress.phase); };
  const SampleResult second = sample(options);
  EXPECT_THAT(phases, Not(Contains("warm-up")));
  EXPECT_EQ(second.draws, 200);
  EXPECT_THAT(second.warnings, Contains(HasSubstr("only the new draws count")));
  EXPECT_TRUE(has_mean(second.parameters[0], 100 * first.parameters[0].mean,
                       100 * first.parameters[0].mcse_mean));
  for (std::size_t k = 0; k < 2; ++k)
    EXPECT_NEAR(second.modes.at(k).means[0], 100 * first.modes[k].means[0], 10);
}

TEST(Checkpoint, OfAnotherRunIsRefusedByName) {
  const Scratch scratch;
  const std::string model = "model { p ~ dbeta(1, 1)  k ~ dbin(p, n) }";
  Options options = text_options(model, {"k=3", "n=9"});
  options.checkpoint = scratch.path("run");
  (void)sample(options);
  const auto resumed = [&](const std::string& text, Strings data) {
    return resuming(text_options(text, std::move(data)), scratch.path("run"));
  };
  EXPECT_THAT(refusal_to_sample(resumed(model, {"k=4", "n=9"})),
              HasSubstr("run is a checkpoint of other data: they differ in k"));
  EXPECT_THAT(
      refusal_to_sample(resumed("model { p ~ dbeta(2, 1)  k ~ dbin(p, n) }", {"k=3", "n=9"})),
      HasSubstr("run is a checkpoint of another model"));
  options = resumed("# a note\n" + model + "\n", {"k=3", "n=9", "unused=1"});
  EXPECT_TRUE(sample(options).converged);
  options.chains = 3;
  EXPECT_THAT(refusal_to_sample(options), HasSubstr("another --chains"));
  options.chains.reset();
  options.output = {scratch.path("x.csv")};
  options.checkpoint = scratch.path("./x.csv");
  EXPECT_THAT(refusal_to_sample(options), HasSubstr("both as a checkpoint and as an output"));
}

TEST(Checkpoint, AnyDamageIsRefusedByName) {
  const Scratch scratch;
  Options options = with_length(case_options("coin"), 4, 20, 20);
  options.checkpoint = scratch.path("run");
  (void)sample(options);
  const std::string sound = read_file(*options.checkpoint);
  std::mt19937 engine(1);
  for (int trial = 0; trial < 200; ++trial) {
    std::string bytes = sound;
    const std::size_t at = trial < 60 ? trial : engine() % bytes.size();
    trial % 2 == 0 ? bytes.resize(at) : void(bytes[at] ^= static_cast<char>(1U << engine() % 7));
    EXPECT_THAT(refusal_to_sample(resuming(options, scratch.write("bad", bytes))),
                AllOf(HasSubstr("bad: "), HasSubstr("damaged")));
  }
  EXPECT_EQ(read_file(*options.checkpoint), sound);
}

// As when a later release has other moves for the model.
TEST(Checkpoint, OfOtherMovesWarmsUpAgainAndKeepsItsDraws) {
  const Scratch scratch;
  Options options = with_length(case_options("salamanders"), 32, 300, 500);
  options.checkpoint = scratch.path("run");
  const SampleResult first = sample(options);
  const std::string bytes = read_file(*options.checkpoint);
  const auto copy = sampler::Archive::create(scratch.path("older"));
  std::uint64_t header = 0;
  std::memcpy(&header, &bytes[28], 8);
  std::string text = bytes.substr(36, header);
  (*copy)(text);
  const std::size_t moves = 36 + header + 8;
  for (std::size_t at = 36 + header; at + 8 < bytes.size(); at += 8) {
    std::uint64_t word = 0;
    std::memcpy(&word, &bytes[at], std::min<std::size_t>(8, bytes.size() - 8 - at));
    if (at == moves) ++word;
    (*copy)(word);
  }
  copy->commit();
  options = resuming(options, scratch.path("older"));
  options.draws = 1000;
  const SampleResult second = sample(options);
  EXPECT_THAT(second.warnings, ElementsAre(HasSubstr("warmed up again")));
  EXPECT_TRUE(second.converged);
  EXPECT_TRUE(std::equal(&first.stored.values[0][0], &first.stored.values[0][500],
                         second.stored.values[0].begin()));
  EXPECT_TRUE(
      has_mean(second.parameters[0], first.parameters[0].mean, first.parameters[0].mcse_mean));
  EXPECT_NEAR(second.parameters[0].acceptance, first.parameters[0].acceptance, 0.1);
}

TEST(Checkpoint, OfFormatOneOpensWhole) {
  Options options =
      resuming(case_options("coin"), project_path("tests/reference/stored/format1.checkpoint"));
  options.ess = kAsCheckpointed;
  const Summary saved = summarize({project_path("tests/reference/stored/format1-checkpoint.csv")});
  EXPECT_TRUE(sample(options).stored.values == saved.stored.values);
  options.draws = 5000;
  EXPECT_TRUE(has_mean(sample(options).parameters[0], 7.0 / 24));
  options.resume = project_path("tests/reference/stored/format1-warm-up.checkpoint");
  EXPECT_TRUE(has_mean(sample(options).parameters[0], 7.0 / 24));
}

TEST(Checkpoint, SurvivesSignalsAtAnyMoment) {
  const Scratch scratch;
  const std::string run =
      "manywalk sample tests/cases/volatility/model.bug --data tests/cases/volatility/data.json "
      "--backend cpu --engine interpreted --seed 1 --ess 500 -q --output ";
  ASSERT_EQ(shell(run + scratch.path("whole.csv")).status, 0);
  const std::string saving = fmt::format("{}{} --checkpoint-seconds 0.01 --checkpoint {}", run,
                                         scratch.path("pieces.csv"), scratch.path("run"));
  std::mt19937 engine(1);
  int status = -1;
  int stops = -1;
  for (; status != 0 && stops < 200; ++stops) {
    const bool exists = std::filesystem::exists(scratch.path("run"));
    const Outcome outcome = shell(fmt::format(
        "timeout --preserve-status -s {} {:.3f} {}{}", engine() % 4 == 0 ? "TERM" : "KILL",
        0.02 + 0.01 * (stops + 1) + 0.001 * static_cast<double>(engine() % 50), saving,
        exists ? " --resume " + scratch.path("run") : ""));
    status = outcome.status;
    ASSERT_THAT(status, ::testing::AnyOf(0, 130, 137, 143)) << outcome.err;
    EXPECT_THAT(outcome.err, Not(HasSubstr("warmed up again")));
  }
  EXPECT_GT(stops, 0);
  EXPECT_TRUE(read_file(scratch.path("pieces.csv")) == read_file(scratch.path("whole.csv")));
}

}  // namespace
}  // namespace manywalk::test
