// Saved files, reports, and what survives a failure or a signal.
#include <fmt/format.h>

#include <nlohmann/json.hpp>

#include "host/output/coda.hpp"
#include "host/output/csv.hpp"
#include "host/output/text_table.hpp"
#include "tests/harness/harness.hpp"

namespace manywalk::test {
namespace {

namespace fs = std::filesystem;

const std::string kRun =
    "manywalk sample" + kCoin + "--backend cpu --seed 1 --step 0.2 --warmup 50 ";

Options matrix_run(const Scratch& scratch) {
  Options options = with_length(text_options("model { s ~ dexp(1)  for (i in 1:2) { for (j in i:3) "
                                             "{ x[i, j] ~ dnorm(10 * i + j, 100) } } }"),
                                5, 0, 40);
  options.output = {scratch.path("d.csv"), scratch.path("d.nc")};
  options.coda = scratch.path("CODA");
  return options;
}

TEST(DrawFiles, EveryFormatHoldsAllDrawsBitForBit) {
  const Scratch scratch;
  scratch.write("CODAchain6.txt", "left by an earlier run");
  const SampleResult result = sample(matrix_run(scratch));
  for (const char* name : {"d.csv", "d.nc", "CODA", "CODAindex.txt"}) {
    const Summary back = summarize({scratch.path(name)});
    EXPECT_EQ(back.stored.values, result.stored.values) << name;
    EXPECT_EQ(back.parameters.back().name, "x[2,3]");
  }
  EXPECT_EQ(summarize({scratch.path("d.nc")}).superchains, 5);
  EXPECT_EQ(summarize({scratch.path("CODAchain2.txt"), scratch.path("CODAindex.txt")}).chains, 1);
}

TEST(DrawFiles, HoldAllDrawsEvenBeyondTheMemoryBudget) {
  const Scratch scratch;
  Options options = with_length(case_options("coin"), 1000, 50, 5000);
  options.step = {"0.2"};
  options.output = {scratch.path("d.nc")};
  const SampleResult result = sample(options);
  const Summary back = summarize(options.output);
  EXPECT_LT(result.stored.chains, 1000);
  EXPECT_EQ(back.chains * back.draws, 5'000'000);
  EXPECT_NEAR(back.parameters[0].mean, result.parameters[0].mean, 1e-12);
}

TEST(DrawFiles, CodaListsOneNodeAfterAnotherEvenIfAChainComesInStretches) {
  const Scratch scratch;
  SampleResult result;
  result.parameters = {{"a"}, {"b"}};
  const auto read = [](const data::TileVisitor& visit) {
    visit({0, 1, 0, 1, std::vector{1.0, 10.0}});
    visit({0, 1, 1, 1, std::vector{2.0, 20.0}});
  };
  std::vector<std::unique_ptr<AtomicFile>> files;
  output::write_coda(scratch.path(""), result, {1, 2, 1, read}, files);
  for (const auto& file : files) file->commit();
  EXPECT_EQ(read_file(scratch.path("chain1.txt")), "1  1\n2  2\n1  10\n2  20\n");
}

// Written by format version 1. Every later version must still read it.
TEST(DrawFiles, AFileOfTheFirstFormatStillOpens) {
  const Summary summary = summarize({project_path("tests/reference/stored/format1.nc")});
  EXPECT_EQ(summary.stored.values,
            summarize({project_path("tests/reference/stored/format1.csv")}).stored.values);
  EXPECT_EQ(summary.superchains, 4);
}

TEST(DrawFiles, AFullDiskOrAKillLeavesTheEarlierFileIntact) {
  ASSERT_EQ(shell(kRun + "--draws 1").status, 0);  // so that the limit does not hit the compiler
  for (const char* name : {"d.csv", "d.nc"}) {
    const Scratch scratch;
    const std::string path = scratch.write(name, "earlier");
    const Outcome full =
        shell(fmt::format("ulimit -f 100; {} --draws 2000 --output '{}'", kRun, path));
    EXPECT_EQ(full.status, 1);
    EXPECT_THAT(full.err, HasSubstr("cannot write " + path));
    EXPECT_EQ(shell(fmt::format("timeout -s KILL 0.7 {} --chains 1 --draws 100000000 --output '{}'",
                                kRun, path))
                  .status,
              137);
    EXPECT_EQ(read_file(path), "earlier");
    EXPECT_EQ(std::distance(fs::directory_iterator(scratch.path("")), {}), 1);
  }
}

// The signal is sent once the log shows that sampling is under way.
TEST(Signals, EndTheRunWithItsSummaryItsDrawsAndStatus130) {
  for (const char* signal : {"INT", "TERM"}) {
    const Scratch scratch;
    const Outcome outcome = shell(
        fmt::format("{0} --chains 2 --thin 1000 --draws 10000000 --json --output '{1}' 2>'{2}' &\n"
                    "for i in $(seq 600); do grep -qs 'sampling: .* left' '{2}' && break; sleep "
                    "0.1; done; kill -{3} $!; wait $!",
                    kRun, scratch.path("d.csv"), scratch.path("log"), signal));
    EXPECT_EQ(outcome.status, 130);
    const auto json = nlohmann::json::parse(outcome.out);
    EXPECT_EQ(json["interrupted"], true);
    const Summary saved = summarize({scratch.path("d.csv")});
    EXPECT_EQ(saved.draws, json["draws"]);
    EXPECT_NEAR(saved.parameters[0].mean, json["parameters"][0]["mean"].get<double>(), 1e-12);
    EXPECT_THAT(read_file(scratch.path("log")), Not(HasSubstr("\x1b")));
  }
}

TEST(Progress, IsABarOnATerminalUnlessQuietAndPlainUnderNoColor) {
  const auto on_terminal = [](const std::string& variables, const std::string& flags) {
    return shell(fmt::format("script -qec 'TERM=xterm {} {} --draws 1000000000 --keep 0 "
                             "--max-seconds 1.5 {}' /dev/null </dev/null",
                             variables, kRun, flags))
        .out;
  };
  EXPECT_THAT(on_terminal("NO_COLOR=", ""),
              AllOf(HasSubstr("\rsampling \x1b[36m["), HasSubstr(" left"),
                    HasSubstr("stopped at the limit of 1.5 seconds")));
  EXPECT_THAT(on_terminal("NO_COLOR=1", ""),
              AllOf(HasSubstr("\rsampling ["), Not(HasSubstr("\x1b"))));
  EXPECT_THAT(on_terminal("", "--quiet"), Not(HasSubstr("sampling")));
}

TEST(Text, HasOnlyTheDigitsThatTheErrorSupports) {
  EXPECT_EQ(output::to_precision(0.612345, 0.002), "0.612");
  EXPECT_EQ(output::to_precision(123456.7, 300), "123500");
  EXPECT_EQ(output::to_precision(1.23456e-12, 2e-14), "1.23e-12");
}

TEST(UsersText, StaysTextInThePageTheTerminalAndCsv) {
  const Scratch scratch;
  const Summary summary = summarize(
      {scratch.write("d.csv", "<img src=x>,=1+1,\x1b[2J\n1,2,3\n2,3,1\n3,1,2\n4,4,4\n5,0,0\n")});
  EXPECT_THAT(to_html(summary), AllOf(Not(HasSubstr("<img")), HasSubstr("&#60;img src=x&#62;")));
  EXPECT_THAT(to_text(summary), AllOf(Not(HasSubstr("\x1b")), HasSubstr("\\x1b[2J")));
  EXPECT_EQ(output::csv_cell("=1+1"), "'=1+1");
  EXPECT_EQ(output::csv_cell("@a,\"b\""), "\"'@a,\"\"b\"\"\"");
}

TEST(Report, StaysSmallAndLeavesTheDrawsAlone) {
  const Scratch scratch;
  Options options =
      with_length(text_options("model { for (i in 1:2000) { x[i] ~ dnorm(0, 1) } }"), 8, 100, 300);
  options.step = {"2"};
  const SampleResult plain = sample(options);
  options.report = scratch.path("r.html");
  EXPECT_EQ(sample(options).stored.values, plain.stored.values);
  const std::string page = read_file(*options.report);
  EXPECT_LT(page.size(), 2'000'000);
  EXPECT_LT(page.find("<h1>NOT converged"), page.find("<table"));
  for (const char* part :
       {">warm-up<", "95% HDI", "autocorrelation", "ranks", "r = ", "first steps"})
    EXPECT_THAT(page, HasSubstr(part));
}

}  // namespace
}  // namespace manywalk::test
