#include "tests/harness/backend_checks.hpp"

#include <algorithm>
#include <numbers>

#include "host/diagnostics/comparison.hpp"
#include "host/diagnostics/moments.hpp"

namespace manywalk::test {
namespace {

Options walk(const std::string& model, const std::string& step, Backend backend) {
  Options options = with_length(text_options(model), 512, 100, 200);
  options.step = {step};
  options.backend = backend;
  return options;
}

/// The mean over chains of a function of the first parameter's draws.
template <class Function>
ParameterSummary average(const SampleResult& result, const Function& function) {
  std::vector<double> values = result.stored.values[0];
  std::transform(values.begin(), values.end(), values.begin(), function);
  const auto moments = diagnostics::ChainMoments::of(values, result.draws, 0, result.draws);
  ParameterSummary summary;
  summary.mean = moments.mean();
  summary.mcse_mean = std::sqrt(moments.between_chain_error_squared());
  return summary;
}

std::vector<double> increments(Backend backend, std::uint64_t seed) {
  Options options = with_length(walk("model { x ~ dflat() }", "1", backend), 100, 0, 200);
  options.init = {"x=0"};
  options.seed = seed;
  std::vector<double> values = sample(options).stored.values[0];
  for (std::size_t i = values.size(); i-- > 0;) values[i] -= i % 200 == 0 ? 0 : values[i - 1];
  return values;
}

/// The correlation of standard normals `distance` apart, in standard errors.
double correlation_score(const std::vector<double>& a, const std::vector<double>& b,
                         std::size_t distance) {
  double sum = 0;
  for (std::size_t i = distance; i < a.size(); ++i) sum += a[i] * b[i - distance];
  return std::abs(sum) / std::sqrt(as_double(a.size() - distance));
}

}  // namespace

void expect_reference_draws(Options options) {
  const SampleResult found = sample(options);
  options.backend = Backend::reference;
  options.devices.clear();
  const SampleResult reference = sample(options);
  EXPECT_GT(diagnostics::share_of_equal_draws(reference.stored, found.stored), 0.99);
  options.seed = 99;
  EXPECT_LT(diagnostics::share_of_equal_draws(sample(options).stored, found.stored), 0.5);
}

void expect_nan_region_avoided(Backend backend) {
  Options options =
      walk("model { x ~ dnorm(0, 1)  y ~ dnorm(0 + 1e-9 * sqrt(x), 1) }", "1", backend);
  options.set = {"y=0"};
  const SampleResult result = sample(options);
  EXPECT_GE(*std::min_element(result.stored.values[0].begin(), result.stored.values[0].end()), 0);
  EXPECT_GT(result.parameters[0].acceptance, 0.3);
  EXPECT_TRUE(has_mean(result.parameters[0], std::sqrt(2 / std::numbers::pi)));
}

// Redrawing a proposal that falls outside would thin out the edges.
void expect_flat_up_to_edges(Backend backend) {
  const SampleResult result = sample(walk("model { x ~ dbeta(1, 1) }", "0.3", backend));
  const ParameterSummary edges =
      average(result, [](double x) { return x < 0.05 || x > 0.95 ? 1 : 0; });
  EXPECT_TRUE(has_mean(edges, 0.1));
  EXPECT_FALSE(has_mean(edges, 0.08));
}

void expect_independent_streams(Backend backend) {
  const std::vector<double> steps = increments(backend, 7);
  for (const std::size_t distance :
       {1, 2, 3, 4, 200, 400, 200 * 8, 200 * 16, 200 * 32, 200 * 64, 199, 201}) {
    EXPECT_LT(correlation_score(steps, steps, distance), 4.5) << distance;
  }
  const std::vector<double> next_seed = increments(backend, 8);
  for (const std::size_t distance : {0, 1, 200})
    EXPECT_LT(correlation_score(steps, next_seed, distance), 4.5);
  EXPECT_GT(correlation_score(steps, increments(backend, 7), 0), 100);
}

void expect_slicing_changes_nothing(Backend backend) {
  Options options = with_length(case_options("coin"), 37, 51, 301);
  options.backend = backend;
  options.thin = 3;
  options.slice = 100000;
  const SampleResult whole = sample(options);
  for (const int slice : {1, 7}) {
    options.slice = slice;
    std::int64_t longest = 0;
    std::int64_t before = 0;
    options.on_progress = [&](const Progress& progress) {
      longest = std::max(longest, progress.done - std::exchange(before, progress.done));
    };
    const SampleResult sliced = sample(options);
    EXPECT_LE(longest, slice);
    EXPECT_EQ(sliced.stored.values, whole.stored.values);
    EXPECT_EQ(sliced.parameters[0].rhat_nested, whole.parameters[0].rhat_nested);
    EXPECT_EQ(sliced.parameters[0].acceptance, whole.parameters[0].acceptance);
  }
}

void expect_textbook_acceptance(Backend backend) {
  for (const double step : {1.0, 4.8, 20.0}) {
    const SampleResult result =
        sample(walk("model { x ~ dnorm(0, 0.25) }", std::to_string(step), backend));
    const double expected = 2 / std::numbers::pi * std::atan(2 * 2 / step);
    // Acceptances are nearly independent; twice the binomial error covers what is left.
    EXPECT_NEAR(result.parameters[0].acceptance, expected,
                4.5 * 2 * std::sqrt(expected * (1 - expected) / (512 * 200)));
    EXPECT_EQ(result.parameters[0].step, step);
  }
}

}  // namespace manywalk::test
