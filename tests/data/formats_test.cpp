#include <fmt/format.h>

#include <random>

#include "host/data/load.hpp"
#include "host/output/csv.hpp"
#include "tests/harness/harness.hpp"

namespace manywalk::test {
namespace {

using ::testing::IsNan;

data::DataSet read(const std::string& text, std::optional<ArrayOrder> order = {}) {
  return data::read_data({"d"}, text, {order});
}
std::vector<double> column(const std::string& text) {
  const data::Array array = read(text).arrays.at("y");
  EXPECT_EQ(array.fault, "");
  return array.values;
}

/// Why `y` cannot be used.
std::string fault(const std::string& text) {
  return refusal([&text] {
    const std::string reason = read(text).arrays.at("y").fault;
    if (!reason.empty()) throw InputError(reason);
  });
}

TEST(Formats, OneDataSetSavedInEveryWayReadsTheSame) {
  int files = 0;
  for (const auto& entry :
       std::filesystem::directory_iterator(project_path("tests/reference/formats"))) {
    SCOPED_TRACE(entry.path());
    const auto arrays = data::read_data_file(entry.path(), {}).arrays;
    EXPECT_THAT(arrays.at("n").values, ElementsAre(10, 20, 30));
    EXPECT_THAT(arrays.at("dose").values, ElementsAre(0.5, 1.25, IsNan()));
    EXPECT_THAT(arrays.at("arm").values, ElementsAre(2, 1, 2));
    EXPECT_THAT(arrays.at("ok").values, ElementsAre(1, 0, 1));
    if (arrays.contains("Y")) EXPECT_THAT(arrays.at("Y").values, ElementsAre(1, 3, 5, 2, 4, 6));
    for (const char* name : {"n", "dose", "arm", "ok"}) EXPECT_EQ(arrays.at(name).fault, "");
    ++files;
  }
  EXPECT_EQ(files, 30);
}

TEST(Formats, AUsedTextColumnReportsItsLevelsAndAnUnusedOneIsIgnored) {
  Options options = text_options(
      "model { for (k in 1:2) { m[k] ~ dexp(1) }  for (i in 1:3) { n[i] ~ dpois(m[arm[i]]) } }");
  options.data = {project_path("tests/reference/formats/excel_windows1252.csv")};
  EXPECT_THAT(explain(options).warnings, ElementsAre(HasSubstr("1 = `a`, 2 = `b`")));
}

TEST(RData, SaysWhichOrderItChoseWhereThatIsInDoubt) {
  for (const char* text : {"list(y = structure(1:4, .Dim = c(2, 2)))",
                           "y <- structure(.Data = c(1, 2, 3, 4), .Dim = c(2L, 2L))"}) {
    EXPECT_THAT(column(text), ElementsAre(1, 2, 3, 4));
    EXPECT_THAT(read(text).warnings, ElementsAre(HasSubstr("--order row")));
    EXPECT_THAT(read(text, ArrayOrder::row).arrays.at("y").values, ElementsAre(1, 3, 2, 4));
  }
  EXPECT_THAT(column("`y` = c(a = -1e+05, NA_real_, 3:2, as.integer(7L), Inf);"),
              ElementsAre(-1e5, IsNan(), 3, 2, 7, INFINITY));
  EXPECT_THAT(column("y <- matrix(1:4, ncol = 2, byrow = TRUE)"), ElementsAre(1, 3, 2, 4));
}

TEST(Tables, ReadLocalNumbersWhereTheFileSaysWhichMarkIsWhich) {
  EXPECT_THAT(column("x;y\n1;1,234\n2;5\n"), ElementsAre(1.234, 5));
  EXPECT_THAT(column("x;y\n1;1.234,5\n2;1 000\n"), ElementsAre(1234.5, 1000));
  EXPECT_THAT(column("x,y\n1,\"1,234\"\n2,0.5\n"), ElementsAre(1234, 0.5));
  EXPECT_THAT(column("c (mg/l),y\n1,5\n"), ElementsAre(5));
  EXPECT_THAT(column("y\n1,5\n7,25\n"), ElementsAre(1.5, 7.25));
  EXPECT_THAT(column("# x y\n1 2\n3 4\n"), ElementsAre(2, 4));
  EXPECT_THAT(column("sep=;\ny;z\n−2;1\n"), ElementsAre(-2));
}

TEST(Tables, AnAccentSavedWithOrAfterItsLetterIsOneLabel) {
  EXPECT_THAT(column("x,y\n1,Gen\u00e8ve\n2,Bern\n3,Gene\u0300ve\n"), ElementsAre(2, 1, 2));
}

TEST(Readers, NameTheLineAndCauseOfWhatIsWrongOrAmbiguous) {
  const std::pair<const char*, const char*> cases[] = {
      {"x,y\n1,2\n2,\"1,234\"\n", "d:3:3: `y` has `1,234`, whose mark could be decimal"},
      {"x;y\n1,5;2\n2;1.234\n", "d:3:3: `y` has `1.234`, whose mark could be decimal"},
      {"x,y\n1,2\n2,4x\n", "d:3:3: `y` has `4x`, which is not a plain number"},
      {"x,y\n1,12%\n2,5%\n", "d:2:3: `y` has `12%`"},
      {"x,y\n1,2\n3,4\n5\n", "d:4:1: the table has 2 columns"},
      {"x,y\n1,2\n3,4\n5,6,7\n", "d:4:5: the table has 2 columns"},
      {"x,y\n1,2\n3,\"4\n5,6\n", "d:3:3: this quote is never closed"},
      {"y,y\n1,2\n", "two columns are named `y`"},
      {"1,2\n3,4\n", "no header"},
      {"{\"y\": [[1, 2],\n [3]]}", "d:2:3: `y` is ragged"},
      {"{\"y\": [1, [2]]}", "mixes numbers and arrays"},
      {"{\"y\": 1,\n \"y\": 2}", "d:2:"},
      {"{\"y\":\n [1, 2", "d:2:7: invalid JSON"},
      {"[1, 2]", "must be an object of names"},
      {"y <- structure(1:5,\n .Dim = c(2, 3))",
       "d:2:2: these dimensions make 6 values, but 5 are given"},
      {"y <- c(1,\n two)", "d:2:2: `two` is not a number"},
      {"y <- system(\"ls\")", "cannot be read as data"},
      {"y <- 1:1e12", "at most 20000000 values"},
      {"PK\x03\x04", "workbook or archive is cut off"},
      {" \n", "empty"}};
  for (const auto& [text, cause] : cases) EXPECT_THAT(fault(text), HasSubstr(cause));
  EXPECT_THAT(fault("{\"y\": " + std::string(100000, '[')), HasSubstr("at most 16 dimensions"));
  std::string deep = "y <- ";
  for (int i = 0; i < 100000; ++i) deep += "c(";
  EXPECT_THAT(fault(deep), HasSubstr("limit"));
}

TEST(Readers, ReturnAnyDoubleBitForBit) {
  std::mt19937_64 engine(1);
  std::vector<double> values;
  std::string table = "y\n";
  std::string list;
  while (values.size() < 2000) {
    const auto value = std::bit_cast<double>(engine());
    if (!std::isfinite(value)) continue;
    output::append_number(table, values.emplace_back(value));
    output::append_number(list += list.empty() ? "" : ",", value);
    table += '\n';
  }
  for (const std::string& text : {table, "{\"y\": [" + list + "]}", "y <- c(" + list + ")"})
    EXPECT_EQ(column(text), values);
}

TEST(DrawFiles, ReadStanCsvAndABareColumn) {
  const Scratch scratch;
  const std::string stan =
      "# model = m\nlp__,accept_stat__,b.1.2,s\n-9,1,99,99\n# Adaptation terminated\n# Step size = "
      "1\n-1,0.9,1,5\n-2,0.8,2,6\n#  Elapsed Time\n";
  const Summary summary = summarize({scratch.write("a.csv", stan), scratch.write("b.csv", stan)});
  EXPECT_EQ(summary.parameters.at(1).name, "b[1,2]");
  EXPECT_THAT(summary.stored.values, ElementsAre(ElementsAre(-1, -2, -1, -2),
                                                 ElementsAre(1, 2, 1, 2), ElementsAre(5, 6, 5, 6)));
  EXPECT_THAT(summarize({scratch.write("c.txt", "0.5\n1.5\n4\n")}).stored.values.at(0),
              ElementsAre(0.5, 1.5, 4));
  EXPECT_THAT(summarize({scratch.write("d.csv", "draw,chain,x\n2,1,5\n1,2,6\n1,1,4\n2,2,7\n")})
                  .stored.values.at(0),
              ElementsAre(4, 5, 6, 7));
  EXPECT_THAT(refusal([&] {
                return summarize({scratch.write("e.csv", "chain,draw,x\n1,1,4\n1,2,5\n2,1,6\n")});
              }),
              HasSubstr("e.csv:4:1: chain 2 has 1 draw"));
}

}  // namespace
}  // namespace manywalk::test
