#include "tests/harness/posteriors.hpp"

#include <algorithm>

#include "host/data/tables/table.hpp"

namespace manywalk::test {
namespace {

data::Table expected_in(const std::string& folder) {
  return data::read_table(Source::read(project_path("tests/" + folder + "/expected.csv"), 1 << 20));
}

}  // namespace

Options known_posterior(const std::string& folder) {
  Options options = case_options(folder.starts_with("cases/") ? folder.substr(6) : "../" + folder);
  const data::Table table = expected_in(folder);
  const data::Array& names = table.columns[0].second;
  for (const double code : names.values)
    options.monitor.push_back(names.levels[static_cast<std::size_t>(code) - 1]);
  return options;
}

::testing::AssertionResult is_known_posterior(const std::string& folder, const Summary& found) {
  const data::Table table = expected_in(folder);
  for (std::size_t i = 0; i < table.columns[0].second.values.size(); ++i) {
    const ParameterSummary& each = found.parameters.at(i);
    const double mean = table.columns[1].second.values[i];
    const double sd = table.columns[2].second.values[i];
    const double error = table.columns[3].second.values[i];
    // The draws may hold no rare event at all, and then know nothing of its error.
    const bool is_rare_event = sd < 0.05 && sd > 0.9 * std::sqrt(std::abs(mean * (1 - mean)));
    if (is_rare_event && std::abs(each.mean - mean) < sd / 10) continue;
    if (auto result = has_mean(each, mean, error); !result) return result;
    // An sd's error is about that of the mean, and up to twice that under heavy tails.
    if (!(std::abs(each.sd - sd) <= 4.5 * 2 * std::hypot(each.mcse_mean, error)))
      return ::testing::AssertionFailure()
             << each.name << " has the sd " << each.sd << ", not " << sd;
  }
  return ::testing::AssertionSuccess();
}

Strings folders_in(const std::string& parent) {
  Strings names;
  for (const auto& entry : std::filesystem::directory_iterator(project_path("tests/" + parent))) {
    if (std::filesystem::exists(entry.path() / "expected.csv"))
      names.push_back(entry.path().filename());
  }
  std::sort(names.begin(), names.end());
  return names;
}

}  // namespace manywalk::test
