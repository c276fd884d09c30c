#include "host/data/tables/table.hpp"

#include <fmt/format.h>

#include <random>

#include "host/data/load.hpp"
#include "tests/harness/harness.hpp"

namespace manywalk::test {
namespace {

/// All that a table's reader gives, or its refusal.
std::string digest_of(const std::string& text, int threads) {
  std::string digest;
  const std::string refused = refusal([&] {
    const data::Table table =
        data::read_table({"d", text}, {.least_part_bytes = 16, .threads = threads});
    for (const auto& [name, column] : table.columns) {
      digest += name + column.fault;
      for (const std::string& level : column.levels) digest += level;
      for (std::size_t row = 0; row < column.values.size(); ++row)
        digest += fmt::format(" {}@{}", column.values[row], column.lines->line_of(row));
    }
  });
  return digest + refused;
}

TEST(Tables, ReadTheSameInPartsAsWhole) {
  const Strings labels = {"a", "b", "NA", "\"x\n1,2,y\"", "\"q,\"\"\"", "c"};
  const Strings numbers = {"1", "-2.5", "", "1.234", "\"1,234\"", "3e2", "7"};
  const Strings rare = {"\n", "# note\n", "1,2\n", "1,z,a\n", "1,2,\"open\n"};
  std::mt19937 random(1);
  for (int trial = 0; trial < 300; ++trial) {
    std::string text = "x,y,g\n1,2,a\n3,4,b\n";
    for (int row = 0; row < 30; ++row) {
      text += fmt::format("{},{},{}\n", row, numbers[random() % numbers.size()],
                          labels[random() % labels.size()]);
      if (random() % 30 == 0) text += rare[random() % rare.size()];
    }
    ASSERT_EQ(digest_of(text, 2 + trial % 6), digest_of(text, 1)) << text;
  }
}

TEST(Tables, ReadNumbersOfEveryLengthToTheLastBit) {
  std::mt19937_64 random(1);
  std::string text = "y\n";
  std::vector<double> exact;
  for (int i = 0; i < 20000; ++i) {
    std::string digits = std::to_string(random()).substr(0, 1 + random() % 14);
    if (const std::size_t point = random() % 16; point <= digits.size()) digits.insert(point, ".");
    if (random() % 2 == 0) digits.insert(0, "-");
    exact.push_back(std::stod(digits));
    text += digits + '\n';
  }
  EXPECT_EQ(data::read_table({"d", text}).columns[0].second.values, exact);
}

TEST(Tables, LeaveOutTheRowsThatSumThemUp) {
  const std::string body = "plot,x,y\na,1,2\nb,2,4\nc,4,9\n";
  for (const char* closing :
       {"Total,7,15", "TOTAL:,7,15\n\n", "Grand total,,15\n", "Sum,8,16\n", ",Total,15\n",
        "All,7,15\n", "\nTotal,7,15\nMean,2.33,5\nSD,1.5,3.6\n", "Total (n = 3),7,15\n",
        "Total,7,15\n# end\n", "Total,7,15\nTotal,14,30\n"}) {
    const data::DataSet data = data::read_data({"d"}, body + closing);
    EXPECT_THAT(data.arrays.at("x").values, ElementsAre(1, 2, 4)) << closing;
    EXPECT_THAT(data.warnings, Contains(HasSubstr("was left out"))) << closing;
  }
  for (const char* last : {"All,1,1\n", "Sum Lake,1,1\n", "Totalizer,7,1\n"}) {
    const data::DataSet data = data::read_data({"d"}, body + last);
    EXPECT_EQ(data.arrays.at("x").values.size(), 4) << last;
    EXPECT_TRUE(data.warnings.empty()) << last;
  }
  EXPECT_THAT(data::read_data({"d"}, body + ",7,15\n").warnings,
              ElementsAre(HasSubstr("d:5: this row holds the sums")));
  const data::DataSet level = data::read_data({"d"}, "cut,y\ntotal,1\npartial,2\ntotal,5\n");
  EXPECT_THAT(level.arrays.at("y").values, ElementsAre(1, 2, 5));
  EXPECT_THAT(level.warnings, ElementsAre(HasSubstr("were read as observations")));
}

}  // namespace
}  // namespace manywalk::test
