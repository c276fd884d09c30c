// Each shipped model's kernel on one thread, in updates per second of sampling.
#include <benchmark/benchmark.h>

#include "host/commands/sample.hpp"
#include "host/support/embedded.hpp"

namespace manywalk {
namespace {

void model_kernel(benchmark::State& state, const std::string& name) {
  Options options;
  options.model = std::string(kBuiltIn) + "models/" + name + "/model.bug";
  options.data = {std::string(kBuiltIn) + "models/" + name + "/data.json"};
  options.backend = state.range(0) != 0 ? Backend::cpu : Backend::reference;
  options.precision = state.range(1) != 0 ? Precision::single : Precision::double_;
  options.update = Update::componentwise;
  options.scale = Scale::natural;
  options.threads = 1;
  options.chains = 512;
  options.warmup = 100;
  options.draws = 2048;
  options.keep = 0;
  options.seed = 1;
  commands::Compiled compiled(options, problem::Purpose::sample);
  double updates = 0;
  for ([[maybe_unused]] auto round : state) {
    const SampleResult result = run_sampler(compiled, options);
    state.SetIterationTime(result.run.seconds.sample);
    updates += result.updates;
  }
  state.SetItemsProcessed(static_cast<std::int64_t>(updates));
}

void lanes(benchmark::internal::Benchmark* benchmark) {
  benchmark->ArgNames({"simd", "single"})->Args({0, 0})->Args({1, 0})->Args({1, 1});
  benchmark->UseManualTime()->Unit(benchmark::kMillisecond);
}

BENCHMARK_CAPTURE(model_kernel, coin, "coin")->Apply(lanes);
BENCHMARK_CAPTURE(model_kernel, salamanders, "salamanders")->Apply(lanes);
BENCHMARK_CAPTURE(model_kernel, latent_trait, "latent_trait")->Apply(lanes);
BENCHMARK_CAPTURE(model_kernel, cords, "cords")->Apply(lanes);

}  // namespace
}  // namespace manywalk
