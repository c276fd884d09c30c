#include "host/language/script.hpp"

#include "host/language/parser.hpp"
#include "tests/harness/harness.hpp"

namespace manywalk::test {
namespace {

Strings targets_in(const std::string& script, std::optional<std::size_t> line = {}) {
  Strings names;
  for (const language::Statement& each :
       language::parse(language::extract_model({"s.R", script}, line)).model)
    names.push_back(each.target.name + (each.bounds ? " T" : ""));
  return names;
}

TEST(Scripts, GiveUpTheirModel) {
  for (const char* script :
       {"# don't\nsink('m.txt')\ncat(\"\nmodel { # it's\n a ~ dexp(1)\n b ~ dexp(1) T(0, 1) }\", "
        "fill = TRUE)\nsink()",
        "data <- list(y = \"~\")\nmodel <- 'model{ # \\'x\\'\\n a ~ dexp(1)\\n\\tb ~ dexp(1) T(0, "
        "1)}'",
        "writeLines(c('model { # first', # second\n 'a ~ dexp(1)', 'b ~ dexp(1) T(0, 1)', '}'), "
        "'m.txt')",
        "writeLines(r\"-(model { a ~ dexp(1) # \"x\"\n b ~ dexp(1) T(0, 1) })-\")",
        "inits <- function() { list(a = 1) }\nfit <- function() { lm(y ~ dose) }\nmodel <- "
        "function() {\n a ~ dexp(1)\n b ~ dexp(1) %_% T(0, 1)\n}",
        "f <- function(x) { jags(model.file = function ()\n{ a ~ dexp(1); b ~ dexp(1); T(0, 1) }) "
        "}"}) {
    EXPECT_THAT(targets_in(script), ElementsAre("a", "b T")) << script;
  }
}

TEST(Scripts, KeepTheirLinesAndColumnsInMessages) {
  EXPECT_THAT(refusal([] { return targets_in("x <- 1\n\u00e9 <- \"model { a ~ ~ }\""); }),
              HasSubstr("s.R:2:19: expected a distribution"));
}

TEST(Scripts, WithSeveralModelsNeedALine) {
  const std::string script = "cat('model { a ~ dexp(1) }')\ncat('model {\n b ~ dexp(1) }')";
  EXPECT_THAT(refusal([&script] { return targets_in(script); }),
              HasSubstr("2 models, from the lines 1, 2; choose one, as in s.R:1"));
  EXPECT_THAT(targets_in(script, 3), ElementsAre("b"));
  const Scratch folder;
  Options options;
  options.model = folder.write("s.R", script) + ":2";
  EXPECT_THAT(explain(options).monitors, ElementsAre("b"));
}

}  // namespace
}  // namespace manywalk::test
