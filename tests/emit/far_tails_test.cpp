// The density that the chains walk on, as the kernel computes it, against
// tests/reference/far_tails.csv.
#include <fmt/format.h>
#include <fmt/ranges.h>

#include <regex>
#include <sstream>

#include "host/commands/sample.hpp"
#include "host/sampler/ensemble.hpp"
#include "host/support/text.hpp"
#include "tests/harness/harness.hpp"

namespace manywalk::test {
namespace {

struct FarPoint {
  std::size_t law;
  std::array<double, 2> logs;
  double ratio;
};

TEST(FarTails, HoldNoSpikeAndNoHoleInAnyDistribution) {
  Strings laws;
  Strings values;
  std::vector<FarPoint> points;
  std::istringstream lines(read_file(project_path("tests/reference/far_tails.csv")));
  std::string line;
  for (std::getline(lines, line); std::getline(lines, line);) {
    const Strings fields = split_list(line, ';');
    if (laws.empty() || laws.back() != fields[1]) {
      laws.push_back(fields[1]);
      values.push_back(fields[0]);
    }
    points.push_back(
        {laws.size() - 1, {std::stod(fields[2]), std::stod(fields[3])}, std::stod(fields[4])});
  }
  ASSERT_GT(points.size(), 1000);
  std::string model;
  for (std::size_t i = 0; i < laws.size(); ++i) {
    const std::string law =
        std::regex_replace(laws[i], std::regex(R"(\b[ab]\b)"), fmt::format("exp($&{})", i));
    model += fmt::format("a{0} ~ dflat()  b{0} ~ dflat()  y[{1}] ~ {2}\n", i, i + 1, law);
  }
  Options options =
      text_options("model {" + model + "}", {fmt::format("y={}", fmt::join(values, ","))});
  options.update = Update::componentwise;
  options.monitor = {"a0"};
  commands::Compiled compiled(options, problem::Purpose::sample);
  compiled.compile(options);
  const problem::Problem& problem = compiled.problem;
  Strings names;
  for (int i = 0; i < problem.coordinates(); ++i) names.push_back(problem.name_of(i));
  sampler::Control control;
  const auto count = std::ssize(points);
  sampler::Ensemble ensemble(problem, *compiled.kernel, {count + 1, 1, 0}, control);
  ensemble.place([&](int i, std::int64_t chain) {
    return chain < count && names[i].substr(1) == std::to_string(points[chain].law)
               ? points[chain].logs.at(names[i][0] - 'a')
               : 0;
  });
  const std::vector<double> densities = ensemble.log_densities(count + 1);
  std::string wrong;
  for (std::int64_t i = 0; i < count; ++i) {
    const FarPoint& point = points[i];
    const double found = densities[i] - densities[count];
    const bool is_right = std::abs(found - point.ratio) < 1e-4 + 1e-6 * std::abs(point.ratio);
    // A chain never goes where the density is this low, and beyond 1e80 a product may overflow.
    const bool may_reject =
        point.ratio < -500 || std::max(std::abs(point.logs[0]), std::abs(point.logs[1])) > 190;
    const bool rejects = !(found > std::max(point.ratio, -1e6) - 1e-4 && found < kInfinity) ||
                         (found < -500 && point.ratio < -500);
    // A truncation that keeps less than exp(-1e11) of the mass counts as impossible.
    const bool is_cut_off = laws[point.law].find("T(") != std::string::npos &&
                            found == -kInfinity && std::ranges::max(point.logs) > 25;
    if (!is_right && !is_cut_off && !(may_reject && rejects))
      wrong += fmt::format("{} at {}: {}, not {}\n", laws[point.law], fmt::join(point.logs, ", "),
                           found, point.ratio);
  }
  EXPECT_TRUE(wrong.empty()) << wrong;
}

}  // namespace
}  // namespace manywalk::test
