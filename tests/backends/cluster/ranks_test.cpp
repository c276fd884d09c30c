// Two MPI ranks on this machine.
#include <fmt/format.h>

#include <nlohmann/json.hpp>

#include "tests/harness/harness.hpp"

namespace manywalk::test {
namespace {

class Ranks : public ::testing::Test {
 protected:
  void SetUp() override {
    if (!has_mpi()) GTEST_SKIP() << "no MPI";
  }

  static nlohmann::json figures(const std::string& command, int ranks) {
    const Outcome outcome =
        shell((ranks == 2 ? kTwoRanks : "") + command + " --backend cpu --seed 1 --json");
    EXPECT_EQ(outcome.status, 0) << outcome.err;
    auto json = nlohmann::json::parse(outcome.out);
    EXPECT_EQ(json["device"].get<std::string>().starts_with("2 ranks"), ranks == 2);
    json.erase("seconds");
    json.erase("device");
    return json;
  }

  static void expect_same_figures(const std::string& command) {
    EXPECT_EQ(figures(command, 2), figures(command, 1)) << command;
  }
};

TEST_F(Ranks, ShareChainsAndGiveTheFiguresOfOneProcess) {
  for (const char* flags : {"--chains 64", "--chains 1 --draws 500", "--chains 77 --keep 1000",
                            "--chains 20001 --warmup 20 --draws 3"}) {
    expect_same_figures("manywalk sample" + kSalamanders + flags);
  }
  expect_same_figures(
      "manywalk sample models/gamma_waits/model.hpp --data models/gamma_waits/data.json --chains "
      "64");
}

TEST_F(Ranks, WriteTheSameDrawsOnce) {
  const Scratch scratch;
  const std::string run = "manywalk sample" + kSalamanders + "--chains 100 --draws 50 --output ";
  figures(run + scratch.path("one.csv"), 1);
  figures(run + scratch.path("two.csv"), 2);
  EXPECT_TRUE(read_file(scratch.path("two.csv")) == read_file(scratch.path("one.csv")));
}

TEST_F(Ranks, ShareCellsAndGroups) {
  expect_same_figures("manywalk sweep" + kCoin + "--step 0.05:0.5:7 --chains 50 --draws 512");
  expect_same_figures("manywalk sample" + kDoses + "--by compound");
}

TEST_F(Ranks, BadInputIsReportedOnceWithItsStatus) {
  for (const std::string& flags :
       {kCoin + "--chains 0", kCoin + "--oops", kDoses + "--by nothing"}) {
    const Outcome outcome = shell(fmt::format("{}manywalk sample{}", kTwoRanks, flags));
    EXPECT_EQ(outcome.status, 2);
    EXPECT_THAT(outcome.err, HasSubstr("error: "));
    if (flags.find("--by") == std::string::npos)
      EXPECT_EQ(outcome.err.find("error: "), outcome.err.rfind("error: "));
  }
}

TEST_F(Ranks, AnotherLibrarysLauncherIsRefusedAndNotIgnored) {
  const std::string command =
      "ASAN_OPTIONS=detect_leaks=0 PMI_SIZE=4 PMI_RANK=1 manywalk sample" + kCoin;
  const Outcome outcome = shell(command);
  EXPECT_EQ(outcome.status, 1);
  EXPECT_THAT(outcome.err, HasSubstr("the launcher started 4 ranks"));
  EXPECT_EQ(shell("MANYWALK_MPI=0 " + command).status, 0);
}

TEST_F(Ranks, AFailingRankEndsTheJobWithAMessage) {
  const auto with_second_rank = [](const std::string& change, const std::string& flags) {
    return shell(
        kTwoRanks +
        fmt::format(
            "sh -c '[ $OMPI_COMM_WORLD_RANK = 0 ] || {}; exec manywalk sample {} --backend cpu'",
            change, flags));
  };
  for (const std::string& flags : {kCoin, kDoses + "--by compound"}) {
    const Outcome outcome = with_second_rank("export MANYWALK_CXX=/no/compiler", flags);
    EXPECT_EQ(outcome.status, 1);
    EXPECT_THAT(outcome.err, HasSubstr("error: rank 1: MANYWALK_CXX"));
  }
  const Outcome killed =
      with_second_rank("ulimit -t 2", kCoin + "--chains 64 --keep 0 --draws 1e13");
  EXPECT_THAT(killed.status, AllOf(Not(0), Not(124)));
  EXPECT_THAT(killed.err, HasSubstr("rank 1"));
}

}  // namespace
}  // namespace manywalk::test
