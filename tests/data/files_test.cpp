// Workbooks, R's binary files and compressed ones: whole, cut off, damaged and too large.
#include <random>

#include "host/data/files/zip.hpp"
#include "host/data/load.hpp"
#include "tests/harness/harness.hpp"

namespace manywalk::test {
namespace {

using ::testing::IsNan;

const Strings kPackedFiles = {"book.xlsx",     "frame.rds",      "workspace.RData", "plain.rds",
                              "pandas.csv.gz", "pandas.csv.bz2", "pandas.csv.xz",   "pandas.zip"};

std::string packed_file(const std::string& name) {
  return read_file(project_path("tests/reference/formats/" + name));
}

TEST(PackedFiles, OneThatIsCutOffAnywhereIsRefusedByName) {
  for (const std::string& name : kPackedFiles) {
    const std::string bytes = packed_file(name);
    // The last bytes of an archive's directory say nothing that is needed.
    for (std::size_t size = 12; size + 2 < bytes.size(); size += 1 + size / 50) {
      EXPECT_THAT(refusal([&] { return data::read_data({name}, bytes.substr(0, size)); }),
                  AllOf(HasSubstr(name), HasSubstr("cut off")))
          << size;
    }
  }
}

TEST(PackedFiles, OneWithAWrongByteIsRefusedOrReadsTheSame) {
  std::mt19937 random(1);
  int refused = 0;
  for (const std::string& name : kPackedFiles) {
    if (name == "plain.rds") continue;  // it has no checksum
    for (int trial = 0; trial < 60; ++trial) {
      std::string bytes = packed_file(name);
      char& byte = bytes[12 + random() % (bytes.size() - 12)];
      byte = static_cast<char>(byte + 1 + random() % 255);
      try {
        EXPECT_THAT(data::read_data({name}, bytes).arrays.at("n").values, ElementsAre(10, 20, 30));
      } catch (const InputError&) {
        ++refused;
      }
    }
  }
  EXPECT_GT(refused, 200);
}

TEST(PackedFiles, HaveALimitOnTheirUnpackedSize) {
  for (const char* name : {"pandas.csv.gz", "pandas.csv.bz2", "pandas.csv.xz"})
    EXPECT_THAT(refusal([name] { return data::unpack(name, packed_file(name), 20); }),
                HasSubstr("over the limit"));
  const std::string book = packed_file("book.xlsx");
  EXPECT_THAT(refusal([&book] { return data::ZipArchive("b", book, 20).read("xl/workbook.xml"); }),
              HasSubstr("over the limit"));
}

TEST(PackedFiles, AppendedStreamsAreAllRead) {
  for (const char* name : {"pandas.csv.gz", "pandas.csv.bz2", "pandas.csv.xz"})
    EXPECT_EQ(data::unpack(name, packed_file(name) + packed_file(name)),
              packed_file("pandas.csv") + packed_file("pandas.csv"));
}

TEST(Workbooks, ASheetIsChosenAndACellIsFoundByItsRow) {
  const std::string path = project_path("tests/reference/sheets.xlsx");
  const data::DataSet first = data::read_data_file(path);
  EXPECT_THAT(first.warnings, ElementsAre(AllOf(HasSubstr("only `field`"), HasSubstr(":SHEET")),
                                          HasSubstr("sheets.xlsx:field:8: the row `Total`")));
  EXPECT_THAT(first.arrays.at("y").values, ElementsAre(1.234, IsNan(), 3));
  EXPECT_THAT(first.arrays.at("y").lines->label_of(1), HasSubstr("sheets.xlsx:field:5"));
  EXPECT_THAT(first.arrays.at("site").levels, ElementsAre("a \"b\"", "two lines", "z"));
  EXPECT_THAT(first.arrays.at("day").fault, HasSubstr("`2024-03-01`, which is not a plain number"));
  EXPECT_THAT(first.arrays.at("twice").fault, HasSubstr("formula that was never worked out"));
  const data::Array grid = data::read_data_file("m=" + path + ":grid").arrays.at("m");
  EXPECT_THAT(grid.shape, ElementsAre(2, 3));
  EXPECT_THAT(grid.values, ElementsAre(7, 1, 4, IsNan(), 2, 6));
  EXPECT_THAT(refusal([&path] { return data::read_data_file(path + ":other"); }),
              HasSubstr("the sheets are about, field, grid"));
}

TEST(OneMatrix, IsReadFromEveryKindOfFile) {
  for (const char* text :
       {"7,4,2\n1,5,6\n", "7 4 2\n1 5 6", "a,b,c\n7,4,2\n1,5,6\n", ",0,1,2\n0,7,4,2\n1,1,5,6\n",
        "\"1\",\"2\",\"3\"\n7,4,2\n1,5,6\n", "\"V1\" \"V2\" \"V3\"\n\"1\" 7 4 2\n\"2\" 1 5 6\n",
        "site;z;b;a\nnorth;7;4;2\nsouth;1;5;6\nTotal;8;9;8\n", "id,v1,v2,v3\n1,7,4,2\n2,1,5,6\n",
        "[[7, 4, 2], [1, 5, 6]]", R"([{"z":7,"b":4,"a":2},{"z":1,"b":5,"a":6}])",
        R"({"columns":[0,1,2],"index":[0,1],"data":[[7,4,2],[1,5,6]]})",
        R"({"z":{"0":7,"1":1},"b":{"0":4,"1":5},"a":{"0":2,"1":6}})",
        R"({"y":[{"z":7,"b":4,"a":2},{"z":1,"b":5,"a":6}],"N":2})", "rbind(c(7, 4, 2), c(1, 5, 6))",
        "m <- cbind(c(7, 1), cbind(4:5, c(2, 0x1.8p+2)))",
        "y = t(matrix(nc = 2, c(7, 4, 2, 1, 5, 6)))",
        "y <- rbind(matrix(c(7, 4, 2), 1), c(1, 5, 6))",
        "data.frame(z = c(7, 1), b = 4:5, a = c(2, 6))"}) {
    const data::Array array = data::read_data({"d", "y"}, text).arrays.at("y");
    EXPECT_THAT(array.shape, ElementsAre(2, 3)) << text;
    EXPECT_THAT(array.values, ElementsAre(7, 1, 4, 5, 2, 6)) << text;
    EXPECT_EQ(array.fault, "") << text;
  }
  EXPECT_THAT(refusal([] {
                return data::read_data({"d", "y"}, "7x,4,2\n1,5,6\n");
              }),
              HasSubstr("d:1:1: this row has `7x`"));
  EXPECT_THAT(data::read_data({"d", "y"}, "0,1,2\n7,4,2\n").warnings,
              ElementsAre(HasSubstr("d:1: this row was read as values")));
  EXPECT_THAT(refusal([] { return data::read_data({"d"}, "y <- rbind(1:3,\n 1:2)"); }),
              HasSubstr("d:2:2: this has 2 values"));
}

}  // namespace
}  // namespace manywalk::test
