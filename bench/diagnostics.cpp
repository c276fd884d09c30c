// The full summary of one quantity, in draws per second.
#include <benchmark/benchmark.h>

#include <random>

#include "host/diagnostics/draws.hpp"

namespace manywalk {
namespace {

void summarize_autoregression(benchmark::State& state) {
  const std::int64_t draws = state.range(1);
  std::vector<double> values(state.range(0) * draws);
  std::mt19937_64 engine(1);
  std::normal_distribution<double> normal;
  double x = 0;
  for (double& value : values) value = x = 0.7 * x + normal(engine);
  for ([[maybe_unused]] auto round : state) {
    ParameterSummary summary;
    diagnostics::summarize_draws(values, draws, 0.95, summary);
    benchmark::DoNotOptimize(summary.ess_bulk);
  }
  state.SetItemsProcessed(state.iterations() * std::ssize(values));
}

BENCHMARK(summarize_autoregression)
    ->ArgNames({"chains", "draws"})
    ->Args({64, 1000})
    ->Args({4, 250000})
    ->Args({250000, 4})
    ->Unit(benchmark::kMillisecond);

}  // namespace
}  // namespace manywalk
