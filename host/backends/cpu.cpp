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
  const auto run = [engine, threads](const TileLaunch& request) {
    const TileRunner run_tile = engine->runner();
    const Stopwatch watch;
    parallel_for(request.tiles, threads,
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
