#include "host/data/draws/draw_set.hpp"
#include "tests/harness/harness.hpp"

namespace manywalk::test {
namespace {

TEST(DrawForms, LongFormKeepsTheOrderOfItsParameters) {
  const std::string rows =
      "2,1,total,5\n1,1,total,1\n1,2,total,2\n2,2,total,6\n1,1,\"b[1,2]\",3\n1,2,\"b[1,2]\",4\n2,1,"
      "\"b[1,2]\",7\n";
  for (const char* header :
       {"Chain,Iteration,Parameter,value\n", ".chain,.iteration,.variable,.value\n"}) {
    const data::DrawSet set = data::read_draw_table({"d", header + rows + "2,2,\"b[1,2]\",8\n"});
    EXPECT_THAT(set.names, ElementsAre("total", "b[1,2]"));
    EXPECT_THAT(set.values, ElementsAre(ElementsAre(1, 2, 5, 6), ElementsAre(3, 4, 7, 8)));
    EXPECT_EQ(set.chains, 2);
    EXPECT_THAT(refusal([&] {
                  return data::read_draw_table({"d", header + rows});
                }),
                HasSubstr("d:5:1: from here, `total` and `b[1,2]` have different"));
  }
}

TEST(DrawForms, TheMeanOfAVariationalFitIsNoDraw) {
  for (const char* text : {"lp__,log_p__,log_g__,b.1\n0,0,0,9\n0,-1,-1,5\n0,-1,-1,6\n",
                           "# method = variational\nlp__,b.1\n0,9\n0,5\n0,6\n"}) {
    const data::DrawSet set = data::read_draw_table({"d", text});
    EXPECT_THAT(set.names, ElementsAre("b[1]"));
    EXPECT_THAT(set.values[0], ElementsAre(5, 6));
    EXPECT_THAT(set.warnings, ElementsAre(HasSubstr("variational")));
  }
}

TEST(DrawForms, CodaIsKnownByItsTextUnderAnyName) {
  const Scratch folder;
  const std::string index = "a 1 2\r\nb[1] 3 4\r\n";
  const std::string first = folder.write("run_1.dat", "1 1\n2 2\n1 3\n2 4\n");
  const std::string second = folder.write("run_2.dat", "1 5\n2 6\n1 7\n2 8\n");
  for (const Strings& paths : {Strings{first, folder.write("nodes", index), second},
                               {folder.write("run_Index.dat", index)}}) {
    EXPECT_THAT(data::read_draw_files(paths).values,
                ElementsAre(ElementsAre(1, 2, 5, 6), ElementsAre(3, 4, 7, 8)));
  }
  EXPECT_THAT(refusal([&first] { return data::read_draw_files({first}); }),
              HasSubstr("name its index file"));
}

TEST(DrawForms, StandardOutputGetsTheDrawsAlone) {
  const Scratch folder;
  const std::string job = "manywalk sample" + kCoin + "--seed 1 --chains 2 --draws 5 --output ";
  const Outcome piped = shell(job + "-");
  EXPECT_EQ(shell(job + folder.path("a.csv")).status, 0);
  EXPECT_EQ(piped.out, read_file(folder.path("a.csv")));
  EXPECT_THAT(piped.err, HasSubstr("2 chains of 5 draws"));
}

}  // namespace
}  // namespace manywalk::test
