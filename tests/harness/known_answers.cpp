// The checks of backend_checks.hpp that cover each distribution and function.
#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <random>
#include <sstream>

#include "host/diagnostics/exact.hpp"
#include "host/graph/library/densities.hpp"
#include "host/support/text.hpp"
#include "tests/harness/backend_checks.hpp"

namespace manywalk::test {
namespace {

using graph::Distribution;

/// In the call, a number in braces is an argument that the kernel gets at run time.
struct KnownAnswer {
  std::string call;
  double value;
  bool suits_single;
};

std::vector<KnownAnswer> known_answers() {
  std::vector<KnownAnswer> answers;
  std::istringstream lines(read_file(project_path("tests/reference/functions.csv")));
  std::string line;
  for (std::getline(lines, line); std::getline(lines, line);) {
    const Strings fields = split_list(line, ';');
    answers.push_back({fields[0], parse_number(fields[1]).value(), fields[2] == "TRUE"});
  }
  return answers;
}

void expect_answers(Backend backend, Precision precision, bool at_run_time) {
  const std::vector<KnownAnswer> answers = known_answers();
  ASSERT_GT(answers.size(), 500);
  std::string model;
  Strings inputs{"0"};
  for (std::size_t i = 0; i < answers.size(); ++i) {
    std::string call = answers[i].call;
    for (std::size_t open = 0; (open = call.find('{')) != std::string::npos;) {
      const std::size_t length = call.find('}') - open;
      const std::string number = call.substr(open + 1, length - 1);
      // Even the smallest step moves a zero, so that is passed as one.
      const int shift = parse_number(number) == 0 ? 1 : 0;
      if (at_run_time) inputs.push_back(shift == 1 ? "1" : number);
      const std::string input = fmt::format("v[{}]{}", inputs.size(), shift == 1 ? " - 1" : "");
      call.replace(open, length + 1, "(" + (at_run_time ? input : number) + ")");
    }
    model += fmt::format("out[{}] <- {}\n", i + 1, call);
  }
  // A step too small to change any number leaves the chains at their start.
  Options options =
      with_length(text_options(fmt::format("model {{ for (i in 1:{}) {{ v[i] ~ dflat() }}\n{} }}",
                                           inputs.size(), model)),
                  1, 0, 1);
  options.init = {fmt::format("v={}", fmt::join(inputs, ","))};
  options.step = {"5e-324"};
  options.proposal = Proposal::uniform;
  options.monitor = {"out"};
  options.backend = backend;
  options.precision = precision;
  const SampleResult result = sample(options);
  std::string wrong;
  const bool is_single = precision == Precision::single;
  for (std::size_t i = 0; i < answers.size(); ++i) {
    const double found = result.stored.values[i][0];
    const double expected = answers[i].value;
    if ((is_single && !answers[i].suits_single) || found == expected) continue;
    const double floor =
        is_single ? 1
                  : (answers[i].call.starts_with('p') || answers[i].call.starts_with('q') ? 1e-300
                                                                                          : 1e-3);
    const double tolerance =
        (is_single ? 2e-4 : 1e-8) *
        std::max(std::abs(expected),
                 expected == 0 && is_single ? 0.05 : (expected == 0 ? 1e-3 : floor));
    if (!(std::abs(found - expected) <= tolerance) || std::isinf(expected)) {
      wrong += fmt::format("{} is {}, not {}\n", answers[i].call, found, expected);
    }
  }
  EXPECT_TRUE(wrong.empty()) << wrong;
}

struct Law {
  Distribution distribution;
  std::vector<double> parameters;
  double low = -kInfinity;
  double high = kInfinity;

  [[nodiscard]] std::string text() const {
    const auto bound = [](double x) { return std::isinf(x) ? "" : show(x); };
    const std::string list = fmt::format("{}", fmt::join(parameters, ", "));
    return fmt::format("d{}({}){}", describe(distribution).name,
                       distribution == Distribution::categorical ? "c(" + list + ")" : list,
                       std::isinf(low) && std::isinf(high)
                           ? ""
                           : fmt::format(" T({}, {})", bound(low), bound(high)));
  }

  /// Kolmogorov's test, with each whole value spread evenly over its share.
  [[nodiscard]] double p_value(std::vector<double> draws) const {
    std::mt19937 engine(1);
    const double total = mass_between(distribution, low, high, parameters);
    for (double& x : draws) {
      const double atom =
          describe(distribution).whole ? std::exp(log_density(distribution, x, parameters)) : 0;
      x = (mass_between(distribution, low, x, parameters) -
           atom * std::generate_canonical<double, 53>(engine)) /
          total;
    }
    std::sort(draws.begin(), draws.end());
    double distance = 0;
    const double count = as_double(draws.size());
    for (std::size_t i = 0; i < draws.size(); ++i)
      distance = std::max(distance, std::abs(draws[i] - (as_double(i) + 0.5) / count));
    return diagnostics::kolmogorov_tail(distance + 0.5 / count, count);
  }
};

}  // namespace

void expect_known_answers(Backend backend, Precision precision) {
  expect_answers(backend, precision, true);
}
void expect_known_answers_of_constants() {
  expect_answers(Backend::reference, Precision::double_, false);
}

void expect_right_random_draws(Backend backend, Precision precision, std::int64_t draws) {
  using enum Distribution;
  const std::vector<Law> laws = {{normal, {1, 4}},
                                 {uniform, {-2, 3}},
                                 {gamma, {0.3, 2}},
                                 {gamma, {400, 2}},
                                 {beta, {0.5, 0.7}},
                                 {beta, {30, 4}},
                                 {student_t, {1, 2, 1.5}},
                                 {exponential, {3}},
                                 {weibull, {1.7, 0.3}},
                                 {log_normal, {1, 2}},
                                 {pareto, {3, 2}},
                                 {laplace, {1, 2}},
                                 {chi_squared, {5}},
                                 {logistic, {1, 2}},
                                 {generalized_gamma, {2, 3, 1.5}},
                                 {fisher_f, {4, 9}},
                                 {bernoulli, {0.3}},
                                 {binomial, {0.2, 9}},
                                 {binomial, {0.7, 5000}},
                                 {poisson, {0.4}},
                                 {poisson, {900}},
                                 {negative_binomial, {0.3, 2.5}},
                                 {beta_binomial, {2, 3, 7}},
                                 {hypergeometric, {7, 9, 6, 2}},
                                 {categorical, {1, 0, 3, 2}},
                                 {normal, {0, 1}, 9},
                                 {gamma, {2, 1}, 1, 3},
                                 {poisson, {2}, 1},
                                 {student_t, {0, 1, 1}, -kInfinity, -2}};
  std::string model;
  for (std::size_t i = 0; i < laws.size(); ++i)
    model += fmt::format("x[{}] ~ {}\n", i + 1, laws[i].text());
  Options options = with_length(text_options("model {\n" + model + "}"), 50, 0, draws / 50);
  options.backend = backend;
  options.precision = precision;
  const SampleResult result = sample(options);
  for (std::size_t i = 0; i < laws.size(); ++i)
    EXPECT_GT(laws[i].p_value(result.stored.values[i]), 1e-5) << laws[i].text();
  EXPECT_LT((Law{normal, {1.1, 4}}.p_value(result.stored.values[0])), 1e-5);
}

}  // namespace manywalk::test
