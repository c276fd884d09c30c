#include "host/backends/prediction.hpp"

#include <fmt/format.h>

#include <bit>

#include "host/backends/gpu/gpu_compiler.hpp"
#include "host/backends/host_compiler.hpp"
#include "host/backends/selection.hpp"
#include "host/plan/team/team_size.hpp"
#include "host/support/machine.hpp"

namespace manywalk::backends {
namespace {

// The first two are fitted to the test models' times. The GPU's figures come from data sheets and
// instruction counts.
constexpr double kCostsPerLaneSecond = 1.1e9;
constexpr double kUsualLeaps = 6;
constexpr double kContextSeconds = 0.5;
constexpr double kLeastCompileSeconds = 1.5;
constexpr double kCompiledBytesPerSecond = 10'000;
constexpr double kGpuHertz = 1.5e9;
constexpr double kSingleUnits = 64;  // in a multiprocessor
constexpr double kInstructionsPerCost = 3;
constexpr double kCyclesInRegisters = 4;  // from one instruction of a thread to its next
constexpr double kCyclesInMemory = 12;
constexpr double kResidentThreads = 768;
constexpr double kManyChains = 8192;

/// In the plan's units of cost, for one chain.
struct Effort {
  double warmup;
  double effective_draw;
  double iteration;
};

Effort guess_effort(const plan::Plan& plan) {
  const auto coordinates = as_double(plan.target.coordinates.size());
  const double sweep = plan.sweep_cost() + plan.record_cost;
  if (std::ssize(plan.flight.positions) > plan.block || plan.must_fly) {
    const double flight = kUsualLeaps * plan.flight_stages.leap_cost;
    return {200 * flight, 4 * flight, flight};
  }
  if (const plan::PlannedMove* draw = plan.move_of_kind(kernel::kIndependent);
      draw != nullptr && plan.block == coordinates) {
    const double iteration = 1.5 * draw->cost + plan.record_cost;
    return {(plan.is_dear() ? 30 : 300) * sweep, (1.5 + coordinates / 4) * iteration, iteration};
  }
  return {500 * sweep, std::min(50.0, 4 + 2 * coordinates) * sweep, sweep};
}

double chain_cost(const Effort& effort, const Demand& demand, double chains) {
  return (demand.warmup ? as_double(*demand.warmup) * effort.iteration : effort.warmup) +
         (demand.iterations
              ? as_double(*demand.iterations) * effort.iteration
              : std::max(demand.ess * effort.effective_draw / chains, 32 * effort.iteration));
}

// By all the cores, so that --threads does not change the choice, and with it the draws.
double seconds_on_cpu(const plan::Plan& plan, const Demand& demand, Precision precision) {
  const std::string instructions = vector_instructions();
  const double lanes = (instructions == "AVX-512" ? 8 : (instructions == "AVX2" ? 4 : 2)) *
                       (precision == Precision::single ? 2 : 1);
  const double chains = as_double(demand.chains.value_or(plan.is_dear() ? 16 : 32));
  const double cores = demand.chains || plan.is_dear()
                           ? std::clamp(demand.runs * chains / 8, 1.0, as_double(available_cores()))
                           : available_cores();
  return demand.runs * chains * chain_cost(guess_effort(plan), demand, chains) /
         (kCostsPerLaneSecond * lanes * cores);
}

struct Teamwork {
  int threads = 1;
  double speed_up = 1;
};

Teamwork choose_teamwork(const plan::Plan& plan, const Demand& demand) {
  if (!plan.may_have_team || plan.shares_kernel) return {};
  const plan::TeamGain gain(plan);
  // So many chains fill a device by themselves, and then a team's idle threads are a loss.
  const bool are_many =
      as_double(demand.chains.value_or(gpu_chains_for(demand.ess, 1, 1 << 30))) >= kManyChains;
  const int threads = demand.team.value_or(are_many && !plan.is_dear() ? 1 : gain.best_team());
  return {threads, threads == 1 ? 1 : gain.speed_up(threads)};
}

double seconds_on_gpus(const plan::Plan& plan, const Demand& demand, Precision precision,
                       Teamwork team, const std::vector<cuda::GpuDescription>& gpus) {
  double multiprocessors = 0;
  double costs_per_second = 0;
  for (const cuda::GpuDescription& gpu : gpus) {
    const double cycles = std::max(kInstructionsPerCost,
                                   precision == Precision::single ? 0 : gpu.double_slowdown / 2.0);
    multiprocessors += gpu.multiprocessors;
    costs_per_second += gpu.multiprocessors * kSingleUnits * kGpuHertz / cycles;
  }
  const auto resident =
      static_cast<std::int64_t>(multiprocessors * kResidentThreads / team.threads);
  const double chains = as_double(demand.chains.value_or(
      demand.runs > 1 ? 32 : gpu_chains_for(demand.ess, team.threads, resident)));
  const double cost = chain_cost(guess_effort(plan), demand, chains);
  const double longest = cost / team.speed_up;
  const double cycles =
      kInstructionsPerCost *
      (plan.unrolled_cost < 4000 && demand.runs == 1 ? kCyclesInRegisters : kCyclesInMemory);
  const double compiling =
      kLeastCompileSeconds + std::min(plan.unrolled_cost * 5, 40'000.0) / kCompiledBytesPerSecond;
  return kContextSeconds + compiling +
         std::max(longest * cycles / kGpuHertz,
                  demand.runs * chains * longest * team.threads / costs_per_second);
}

std::vector<cuda::GpuDescription> chosen_gpus(const Hardware& hardware) {
  std::vector<cuda::GpuDescription> all = list_gpus();
  std::vector<cuda::GpuDescription> chosen;
  for (const int number : hardware.devices) {
    if (number >= 0 && number < std::ssize(all)) chosen.push_back(all[number]);
  }
  return chosen.empty() ? all : chosen;
}

}  // namespace

Prediction predict(const plan::Plan& plan, const Demand& demand, const Hardware& hardware,
                   bool must_look) {
  constexpr double kLongEnoughForAdvice = 10;
  Prediction result{hardware.devices.empty() ? hardware.backend : Backend::cuda,
                    seconds_on_cpu(plan, demand, hardware.precision)};
  const bool is_open =
      result.backend == Backend::automatic && hardware.engine != Engine::interpreted;
  if (result.backend == Backend::automatic) result.backend = Backend::cpu;
  const bool could_win = is_open && result.cpu_seconds > kContextSeconds + kLeastCompileSeconds;
  if (!could_win && !must_look && result.backend != Backend::cuda) return result;
  try {
    std::optional<Teamwork> team;
    if (result.backend == Backend::cuda)
      result.team = team.emplace(choose_teamwork(plan, demand)).threads;
    const std::vector<cuda::GpuDescription> gpus = chosen_gpus(hardware);
    if (!team) result.team = team.emplace(choose_teamwork(plan, demand)).threads;
    const double seconds =
        result.gpu_seconds.emplace(seconds_on_gpus(plan, demand, hardware.precision, *team, gpus));
    if (is_open && seconds < result.cpu_seconds) result.backend = Backend::cuda;
    const double in_single = seconds_on_gpus(plan, demand, Precision::single, *team, gpus);
    const double as_chosen = result.backend == Backend::cuda ? seconds : result.cpu_seconds;
    if ((is_open || result.backend == Backend::cuda) && seconds > 2 * in_single &&
        as_chosen > std::max(kLongEnoughForAdvice, 2 * in_single)) {
      result.warnings.push_back(
          fmt::format("this GPU does double precision at 1/{} of the speed of single, so "
                      "--precision single may be {:.0f} times "
                      "as fast; the run then checks its own round-off",
                      gpus[0].double_slowdown, as_chosen / in_single));
    }
  } catch (const cuda::GpuError& error) {
    result.no_gpu = error.what();
    if (could_win)
      result.warnings.push_back("running on the CPU, since the GPU cannot be used: " +
                                result.no_gpu);
  } catch (const RunError& error) {
    result.no_gpu = error.what();
  }
  return result;
}

std::vector<std::string> Prediction::describe() const {
  const auto roughly = [](double seconds) {
    return seconds < 0.1 ? "under 0.1 s"
                         : fmt::format("about {:.{}f} s", seconds, seconds < 10 ? 1 : 0);
  };
  return {"on the CPU: " + roughly(cpu_seconds),
          "on the GPU: " +
              (gpu_seconds ? roughly(*gpu_seconds) + ", with starting and compiling" : no_gpu),
          "back end: " + name_of(backend)};
}

// Warm-up takes no longer for more chains while the devices have room, and each then needs fewer
// draws. From 128 chains on, short ones can be judged.
std::int64_t gpu_chains_for(double ess, int team, std::int64_t resident) {
  constexpr double kEssOfAShortChain = 16;
  const double wanted = std::clamp(ess / kEssOfAShortChain, team > 1 ? 32.0 : 128.0, 1e9);
  return std::min(static_cast<std::int64_t>(std::bit_ceil(static_cast<std::uint64_t>(wanted))),
                  std::max<std::int64_t>(32, resident));
}

}  // namespace manywalk::backends
