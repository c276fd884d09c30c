// The generator and the elementary functions, on one lane and on a pack.
#include <benchmark/benchmark.h>

#include "kernels/math/vector.hpp"
#include "kernels/random/variates.hpp"
#include "kernels/random/vector.hpp"

namespace manywalk::kernel {
namespace {

using Doubles = PackOf<double, 4>;
using Floats = PackOf<float, 4>;

template <class Real, template <class> class Generator>
void philox_words(benchmark::State& state) {
  Generator<Real> generator(1, 0, 0);
  for ([[maybe_unused]] auto round : state) benchmark::DoNotOptimize(generator.next());
  state.SetItemsProcessed(state.iterations() * 4 * LaneTraits<Real>::kWidth);
}

template <class Real, template <class> class Generator>
void update_noise(benchmark::State& state) {
  NoiseSource<Real, Generator<Real>, false> noise{{1, 0, 0}, {}, false};
  for ([[maybe_unused]] auto round : state) benchmark::DoNotOptimize(noise.next());
  state.SetItemsProcessed(state.iterations() * LaneTraits<Real>::kWidth);
}

template <class Real, class Function>
void elementary(benchmark::State& state, Real x, Function function) {
  for ([[maybe_unused]] auto round : state) {
    benchmark::DoNotOptimize(x);
    benchmark::DoNotOptimize(function(x));
  }
  state.SetItemsProcessed(state.iterations() * LaneTraits<Real>::kWidth);
}

BENCHMARK(philox_words<double, ScalarGenerator>);
BENCHMARK(philox_words<Doubles, VectorGenerator>);
BENCHMARK(philox_words<Floats, VectorGenerator>);
BENCHMARK(update_noise<double, ScalarGenerator>);
BENCHMARK(update_noise<Doubles, VectorGenerator>);
BENCHMARK(update_noise<Floats, VectorGenerator>);

#define MANYWALK_BENCHMARK(name)                                                          \
  BENCHMARK_CAPTURE(elementary, name##_libm, 0.7, [](const auto& x) { return name(x); }); \
  BENCHMARK_CAPTURE(elementary, name##_doubles, Doubles(0.7),                             \
                    [](const auto& x) { return name(x); });                               \
  BENCHMARK_CAPTURE(elementary, name##_floats, Floats(0.7), [](const auto& x) { return name(x); })
MANYWALK_BENCHMARK(log);
MANYWALK_BENCHMARK(exp);
MANYWALK_BENCHMARK(softplus);
MANYWALK_BENCHMARK(log_gamma);

}  // namespace
}  // namespace manywalk::kernel
