// The real coda, JAGS, ArviZ and Chromium as the other party. scripts/test installs them.
#include <fmt/format.h>

#include <nlohmann/json.hpp>

#include "tests/harness/harness.hpp"

namespace manywalk::test {
namespace {

std::string output_of(const std::string& command) {
  const Outcome outcome = shell(command);
  EXPECT_EQ(outcome.status, 0) << command << '\n' << outcome.err;
  return outcome.out;
}

Options schools() {
  Options options = with_length(case_options("schools"), 4, 200, 500);
  options.thin = 2;
  options.monitor = {"mu", "theta"};
  return options;
}

TEST(Peers, RsCodaReadsOurFiles) {
  const Scratch scratch;
  Options options = schools();
  options.coda = scratch.path("");
  const SampleResult result = sample(options);
  const std::string script =
      scratch.write("read.R", R"(x <- coda::read.coda("chain2.txt", "index.txt", quiet = TRUE)
    cat(sprintf('[%d, %d, %d, "%s", %.17g]', nrow(x), start(x), coda::thin(x), colnames(x)[3], x[7, 3])))");
  const auto found = nlohmann::json::parse(
      output_of(fmt::format("cd '{}' && Rscript '{}'", scratch.path(""), script)));
  EXPECT_EQ(found, nlohmann::json({500, 202, 2, "theta[2]", result.stored.values[2][506]}));
}

TEST(Peers, WeReadJagsOutputAndAgreeWithIt) {
  const Scratch scratch;
  scratch.write("m.bug", read_file(project_path("models/coin/model.bug")));
  const std::string data = scratch.write("d.R", "a <- 4\nb <- 4\nheads <- 3\ntosses <- 16\n");
  scratch.write("run",
                "set seed 1\nmodel in m.bug\ndata in d.R\ncompile, nchains(3)\ninitialize\nupdate "
                "100\nmonitor theta\nupdate 2000\ncoda *\nexit\n");
  output_of(fmt::format("cd '{}' && jags run", scratch.path("")));
  const Summary theirs = summarize({scratch.path("CODAindex.txt")});
  EXPECT_EQ(theirs.chains * theirs.draws, 6000);
  Options options = case_options("coin");
  options.data = {data};
  EXPECT_TRUE(has_mean(sample(options).parameters[0], parameter(theirs, "theta").mean,
                       theirs.parameters[0].mcse_mean));
}

TEST(Peers, ArvizOpensOurFileAndFindsOurEssAndRhat) {
  const Scratch scratch;
  Options options = schools();
  options.output = {scratch.path("d.nc")};
  const SampleResult result = sample(options);
  const auto found = nlohmann::json::parse(output_of(fmt::format(
      "build/peers/bin/python tests/output/read_with_arviz.py '{}'", options.output[0])));
  EXPECT_EQ(found["shape"], nlohmann::json({4, 500, 8}));
  EXPECT_EQ(found["seed"], 1);
  EXPECT_EQ(found["options"]["thin"], 2);
  EXPECT_EQ(found["superchain"], nlohmann::json({0, 1, 2, 3}));
  for (std::size_t j = 0; j < 8; ++j) {
    const ParameterSummary& ours = result.parameters[j + 1];
    EXPECT_NEAR(found["ess_bulk"][j], ours.ess_bulk, 1e-8 * ours.ess_bulk);
    EXPECT_NEAR(found["ess_tail"][j], ours.ess_tail, 1e-8 * ours.ess_tail);
    EXPECT_NEAR(found["rhat"][j], ours.rhat, 1e-8);
  }
}

/// What Chromium logs to its console.
std::string complaints_about(const std::string& page) {
  const Scratch scratch;
  // The resolver rule keeps the browser itself off the network.
  const Outcome outcome =
      shell(fmt::format("chromium --headless --no-sandbox --disable-gpu "
                        "--disable-background-networking --disable-component-update --no-first-run "
                        "--host-resolver-rules='MAP * ~NOTFOUND' --user-data-dir='{}' "
                        "--enable-logging=stderr --dump-dom 'file://{}'",
                        scratch.path("profile"), page));
  EXPECT_THAT(outcome.out, HasSubstr("<svg"));
  const std::size_t at = outcome.err.find(":CONSOLE");
  return at == std::string::npos ? "" : outcome.err.substr(at, 300);
}

// The page's security policy turns any request into a console error, which the control shows.
TEST(Peers, ChromiumOpensEachReportWithNoErrorAndNoRequest) {
  if (shell("command -v chromium").status != 0) GTEST_SKIP() << "Chromium is not installed";
  const Scratch scratch;
  const std::string page = scratch.path("r.html");
  const std::string flags = " --backend cpu --seed 1 ";
  const Strings commands = {
      "sample" + kSalamanders + flags, "sweep" + kSalamanders + flags + "--chains 32 --draws 1024",
      "validate --prior 4,4 --step 0.3" + flags, "bench" + kCoin + flags + "--step 0.2 --draws 100",
      "summary tests/reference/diagnostics/binary.csv"};
  for (const std::string& command : commands) {
    output_of(fmt::format("manywalk {} --report '{}'", command, page));
    EXPECT_EQ(complaints_about(page), "") << command;
  }
  EXPECT_THAT(
      complaints_about(scratch.write("control.html", read_file(page) + "<img src=\"absent.png\">")),
      HasSubstr("Content Security Policy"));
}

}  // namespace
}  // namespace manywalk::test
