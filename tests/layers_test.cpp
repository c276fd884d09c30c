// The layout of docs/design.md: a folder includes only from the rows above its own.
#include <filesystem>
#include <map>
#include <sstream>

#include "tests/harness/harness.hpp"

namespace manywalk::test {
namespace {

namespace fs = std::filesystem;

const std::map<std::string, int> kRows{
    {"kernels", 0},  {"include", 0},     {"support", 1}, {"data", 2},
    {"language", 2}, {"graph", 3},       {"plan", 4},    {"emit", 5},
    {"backends", 6}, {"diagnostics", 7}, {"problem", 8}, {"sampler", 9},
    {"output", 10},  {"commands", 11},   {"cli", 12},    {"python", 12}};

std::string layer_of(std::string path) {
  if (path.starts_with("manywalk/")) return "include";
  if (path.starts_with("host/")) path.erase(0, 5);
  return path.substr(0, path.find('/'));
}

bool names_options(const std::string& line) {
  const std::string code = line.substr(0, line.find("//"));
  const auto is_letter = [&code](std::size_t i) {
    return i < code.size() && std::isalnum(code[i]) != 0;
  };
  for (std::size_t at = 0; (at = code.find("Options", at)) != std::string::npos; ++at) {
    if (!is_letter(at - 1) && !is_letter(at + 7)) return true;
  }
  return false;
}

Strings faults_of(const std::string& path, const std::string& text) {
  const std::string own = layer_of(path);
  if (!kRows.contains(own)) return {path + " is in no layer"};
  const bool takes_options =
      own == "include" || own == "problem" || kRows.at(own) >= kRows.at("commands");
  const std::string directive = "#include \"";
  Strings faults;
  std::istringstream lines(text);
  for (std::string line; std::getline(lines, line);) {
    if (!takes_options && names_options(line)) faults.push_back(path + " takes the public Options");
    if (!line.starts_with(directive)) continue;
    const std::string other = layer_of(line.substr(directive.size()));
    // A C++ model is included by a name of its own, in text that is compiled at run time.
    if (other == own || other == "user") continue;
    if (!kRows.contains(other) || kRows.at(other) >= kRows.at(own))
      faults.push_back((path + ": ").append(line));
  }
  return faults;
}

TEST(Layers, NoIncludeGoesAgainstThem) {
  int files = 0;
  for (const char* top : {"kernels", "host"}) {
    for (const auto& entry : fs::recursive_directory_iterator(project_path(top))) {
      const fs::path extension = entry.path().extension();
      if (extension != ".cpp" && extension != ".hpp" && extension != ".cu") continue;
      ++files;
      EXPECT_THAT(faults_of(fs::relative(entry.path(), project_path("")), read_file(entry.path())),
                  ::testing::IsEmpty());
    }
  }
  EXPECT_GT(files, 100);
}

TEST(Layers, AFaultIsFound) {
  EXPECT_EQ(faults_of("host/plan/a.cpp", "#include \"host/emit/emit.hpp\"").size(), 1);
  EXPECT_EQ(faults_of("host/data/a.cpp", "#include \"host/language/parser.hpp\"").size(), 1);
  EXPECT_EQ(faults_of("host/sampler/a.cpp", "void f(const Options& options);").size(), 1);
  EXPECT_EQ(faults_of("host/other/a.cpp", "").size(), 1);
  EXPECT_EQ(faults_of("host/emit/a.cpp", "#include \"host/plan/plan.hpp\"\nEmitOptions a;").size(),
            0);
}

}  // namespace
}  // namespace manywalk::test
