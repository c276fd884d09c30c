#include "host/backends/cpu.hpp"

#include <fmt/core.h>

#include "host/backends/host_compiler.hpp"
#include "host/support/machine.hpp"
#include "host/support/parallel.hpp"
#include "host/support/text.hpp"

namespace manywalk::backends {

Tiling tile_for_cpu(const plan::Plan& plan, Backend backend, Precision precision, int threads,
                    std::vector<std::string>& warnings) {
  // Long enough that streaming the chains through the cache costs little, short enough for Ctrl-C.
  constexpr double kSliceSeconds = 0.3;
  const SharedLibrary library = compile_library(kernel_sources(plan, backend, precision, threads),
                                                backend == Backend::cpu, warnings);
  const std::int64_t lanes = library.function<int()>("manywalk_lanes")();
  auto* const run_tile =
      library.function<void(const kernel::Launch*, kernel::Index)>("manywalk_run");
  // Holding the library keeps `run_tile` loaded.
  const auto run = [library, run_tile, threads](const TileLaunch& request) {
    const Stopwatch watch;
    parallel_for(request.tiles, threads,
                 [&](std::int64_t tile) { run_tile(&request.launch, tile); });
    return watch.seconds();
  };
  // A tile for each core. It does not depend on --threads, so that the draws do not either.
  const std::int64_t busy =
      (plan.is_dear() && !plan.shares_kernel ? 16 : lanes) * available_cores();
  return {backend, describe_cpu(backend, threads), precision, lanes, threads, busy, kSliceSeconds,
          run};
}

std::unique_ptr<Kernel> compile_for_cpu(const plan::Plan& plan, Backend backend,
                                        Precision precision, int threads,
                                        std::vector<std::string>& warnings) {
  return make_tiled_kernel(plan, tile_for_cpu(plan, backend, precision, threads, warnings));
}

std::string describe_cpu(Backend backend, int threads) {
  return fmt::format("{}, {}", backend == Backend::cpu ? vector_instructions() : "scalar",
                     counted(threads, "thread"));
}

}  // namespace manywalk::backends
