#include "host/backends/cpu.hpp"

#include <fmt/format.h>

#include "host/backends/cpu_engine.hpp"
#include "host/backends/selection.hpp"
#include "host/support/machine.hpp"
#include "host/support/parallel.hpp"
#include "host/support/text.hpp"

namespace manywalk::backends {

Tiling tile_for_cpu(const plan::Plan& plan, const Hardware& hardware) {
  // Long enough that streaming the chains through the cache costs little, short enough for Ctrl-C.
  constexpr double kSliceSeconds = 0.3;
  constexpr double kShortestTelling = 0.003;  // a shorter launch may be mostly overhead
  const int threads = threads_of(hardware);
  const auto engine = std::make_shared<CpuEngine>(plan, hardware);
  // About 2 ms of work. On busy cores, waiting for a second thread would take longer than that.
  constexpr double kWorthThreads = 1e7;
  double sweep_cost = 1;
  for (const plan::WorkStep& step : plan.steps) sweep_cost += step.cost + step.leap_cost;
  const auto run = [engine, threads, sweep_cost](const TileLaunch& request) {
    const kernel::Launch& launch = request.launch;
    const double work =
        as_double(launch.chains) * as_double(launch.slice.iterations + 1) * sweep_cost;
    const bool is_short =
        work < kWorthThreads && !request.plan.is_dear() && request.plan.flight.positions.empty();
    const TileRunner run_tile = engine->runner();
    const Stopwatch watch;
    parallel_for(request.tiles, is_short ? 1 : threads,
                 [&](std::int64_t tile) { run_tile(&request.launch, tile); });
    const double seconds = watch.seconds();
    engine->note_work(seconds, seconds > kShortestTelling ? seconds * request.launches_ahead : 0);
    return seconds;
  };
  // A tile for each core. It does not depend on --threads, so that the draws do not either.
  const std::int64_t busy =
      (plan.is_dear() && !plan.shares_kernel ? 16 : engine->lanes()) * available_cores();
  return {hardware.backend,
          describe_cpu(hardware.backend, threads),
          hardware.precision,
          engine->lanes(),
          threads,
          busy,
          kSliceSeconds,
          run,
          [engine] { return engine->report(); }};
}

std::string describe_cpu(Backend backend, int threads) {
  return fmt::format("{}, {}", backend == Backend::cpu ? vector_instructions() : "scalar",
                     counted(threads, "thread"));
}

}  // namespace manywalk::backends
