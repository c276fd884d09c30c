#include "host/problem/sizing.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <bit>

#include "host/backends/selection.hpp"
#include "host/diagnostics/draws.hpp"
#include "host/problem/checks.hpp"
#include "host/support/machine.hpp"
#include "host/support/text.hpp"

namespace manywalk::problem {
namespace {

constexpr std::int64_t kStoredValues = 1 << 25;  // 256 MiB over all monitors
constexpr std::int64_t kStoredEach = 1 << 21;
constexpr std::int64_t kEnoughForBetweenChains = 512;
constexpr int kMostLevels = 16;
constexpr double kMostLevelledMoments = 400'000;
// For each chain: up to four segments' means and squares of each monitor, and passing copies.
constexpr double kMomentBytes = 64;
constexpr double kTransientBytes = 64;

// A chain must repay its warm-up, which takes about as long as this many effective draws.
constexpr double kEssForEachChain = 250;

// Where the length is given, and so nothing says how many draws are wanted.
constexpr std::int64_t kMostGpuChains = 8192;
constexpr std::int64_t kMostDearGpuChains = 256;

std::int64_t choose_chains(const Problem& problem, const backends::Kernel& kernel,
                           const Options& options) {
  const double ess = options.ess;
  const std::int64_t busy = kernel.suitable_chains();
  if (kernel.backend() == Backend::cuda && !problem.plan.shares_kernel) {
    if (!options.draws) return backends::gpu_chains_for(ess, problem.plan.team, busy);
    return std::min(busy, problem.plan.is_dear() ? kMostDearGpuChains : kMostGpuChains);
  }
  if (!problem.plan.is_dear() || kernel.backend() == Backend::cuda)
    return divide_up(kSuperchains, busy) * busy;
  const auto wanted =
      static_cast<std::uint64_t>(std::clamp(ess / kEssForEachChain, 1.0, as_double(busy)));
  return std::max(problem.plan.has_short_moves() ? kSuperchains : kFewestChains,
                  static_cast<std::int64_t>(std::bit_floor(wanted)));
}

}  // namespace

std::int64_t most_starts(const Problem& problem, const Options& options) {
  const bool has_few = problem.plan.is_dear() && !problem.plan.has_short_moves() &&
                       options.init.size() <= 1 &&
                       options.ess < 2 * kFewestChains * kEssForEachChain &&
                       problem.prediction.backend != Backend::cuda;
  return has_few ? kFewestChains : 1 << 20;
}

int levels_for(std::int64_t draws, int most) {
  return std::clamp(
      static_cast<int>(std::bit_width(static_cast<std::uint64_t>(draws / kShortestBatch))), 1,
      most);
}

std::int64_t default_budget(int monitors, double ess) {
  const auto wanted = static_cast<std::int64_t>(std::max(as_double(kStoredEach), 4 * ess));
  return std::max<std::int64_t>(64, std::min(wanted, kStoredValues / std::max(1, monitors)));
}

void require_memory(double bytes, const std::string& what, const std::string& remedy) {
  const double available = available_memory();
  if (bytes <= 0.9 * available) return;
  throw InputError(fmt::format("{} would need {} of memory, and {} is available; {}", what,
                               show_bytes(bytes), show_bytes(available), remedy));
}

void refuse_absurd_chains(const Problem& problem, double chains, const std::string& remedy) {
  require_memory(chains * (kMomentBytes * problem.plan.layout.monitors + kTransientBytes),
                 fmt::format("the moments of {} chains", show(chains)), remedy);
}

double chain_bytes(const Problem& problem, const backends::Kernel& kernel,
                   const backends::Population& population) {
  const double each =
      (kMomentBytes + 16.0 * population.levels) * problem.plan.layout.monitors + kTransientBytes;
  return kernel.host_bytes(population) + as_double(population.chains) * each;
}

RunSize size_run(const Problem& problem, const backends::Kernel& kernel, const Options& options,
                 std::uint64_t seed) {
  const int monitors = problem.plan.layout.monitors;
  RunSize size{{options.chains.value_or(choose_chains(problem, kernel, options)), seed, 0},
               options.keep.value_or(default_budget(monitors, options.ess))};
  const std::int64_t chains = size.population.chains;
  if (chains < kEnoughForBetweenChains && as_double(chains) * monitors <= kMostLevelledMoments) {
    size.population.levels = options.draws && !options.checkpoint && !options.resume
                                 ? levels_for(*options.draws, kMostLevels)
                                 : kMostLevels;
  }
  const double held = chain_bytes(problem, kernel, size.population);
  require_memory(held, counted(chains, "chain"), "lower --chains, or --monitor fewer nodes");
  const double workspace =
      diagnostics::kWorkspaceBytes * std::min(monitors, threads_of(hardware_of(options)));
  if (options.keep && options.draws) {
    const double stored =
        std::min(as_double(size.budget), as_double(chains) * as_double(*options.draws));
    require_memory(held + stored * (8.0 * monitors + workspace),
                   fmt::format("keeping {} draws of {}", show(stored), counted(monitors, "node")),
                   "lower --keep");
  } else {
    const double spare =
        std::max(0.0, 0.8 * available_memory() - held) / (16.0 * monitors + workspace);
    size.budget =
        std::min(size.budget, std::max<std::int64_t>(64, static_cast<std::int64_t>(spare)));
  }
  return size;
}

}  // namespace manywalk::problem
