#include "host/backends/gpu/gpu.hpp"

#include <fmt/format.h>

#include <numeric>

#include "host/backends/gpu/gpu_chains.hpp"
#include "host/backends/gpu/gpu_compiler.hpp"
#include "host/backends/gpu/launch_budget.hpp"
#include "host/backends/number_buffer.hpp"
#include "host/support/text.hpp"

namespace manywalk::backends {
namespace {

using kernel::kWarpLanes;

constexpr double kWatchdogSeconds = 2;
constexpr double kUsableShare = 0.85;

class GpuKernel final : public Kernel {
 public:
  GpuKernel(const plan::Plan& plan, Precision precision, std::vector<LoadedGpu> gpus,
            std::optional<int> block_size)
      : plan_(plan), precision_(precision), gpus_(std::move(gpus)), block_size_(block_size) {}

  [[nodiscard]] Backend backend() const override { return Backend::cuda; }

  [[nodiscard]] std::string device() const override { return names_of(gpus_); }

  [[nodiscard]] std::int64_t suitable_chains() const override {
    double chains = 0;
    for (const LoadedGpu& gpu : gpus_) {
      const double fitting =
          gpu.description.total_bytes / 4 / bytes_per_chain(plan_.layout, 0, precision_);
      chains += std::min(fitting, resident_chains(gpu, plan_.team > 1 ? plan_.team : 64));
    }
    return std::max<std::int64_t>(1, static_cast<std::int64_t>(chains) / kWarpLanes) * kWarpLanes;
  }

  [[nodiscard]] double host_bytes(const Population& population) const override {
    const double staging = as_double(plan_.layout.first_input * scalar_bytes(precision_));
    double bytes = 0;
    for (const GpuShare& share : divide(population)) {
      bytes +=
          as_double(share.chains) *
          (share.wave < share.chains ? bytes_per_chain(plan_.layout, population.levels, precision_)
                                     : staging);
    }
    return bytes;
  }

  [[nodiscard]] std::unique_ptr<Chains> create(const Population& population) const override {
    return create_gpu_chains(plan_, precision_, population, divide(population));
  }

 private:
  [[nodiscard]] double resident_chains(const LoadedGpu& gpu, int block) const {
    return as_double(std::max(1, gpu.module->resident_blocks(block))) * block / plan_.team *
           gpu.description.multiprocessors;
  }

  // Few chains go in small blocks, so that they spread over the multiprocessors.
  [[nodiscard]] int block_for(const LoadedGpu& gpu, std::int64_t chains) const {
    if (plan_.team > 1) return plan_.team;
    const int usual = chains >= 1 << 16
                          ? 128
                          : (chains > 32 * std::int64_t{gpu.description.multiprocessors} ? 64 : 32);
    return std::min(block_size_.value_or(usual), gpu.module->most_threads());
  }

  [[nodiscard]] GpuShare share_for(const LoadedGpu& gpu, const Population& population,
                                   std::int64_t first, std::int64_t chains) const {
    const std::int64_t lanes = gpu_lanes(plan_);
    const std::int64_t wave = std::min(divide_up(chains, lanes) * lanes, capacity(gpu, population));
    const int block = block_for(gpu, wave);
    const double rounds = std::ceil(as_double(wave) / resident_chains(gpu, block));
    if (gpu.description.has_watchdog && least_launch_seconds(plan_, rounds) > kWatchdogSeconds) {
      throw cuda::GpuError(
          fmt::format("one update of this model would outlast the watchdog of device {}, which "
                      "drives a display; "
                      "use another device{}",
                      gpu.number, rounds > 1 ? ", or fewer --chains" : ""));
    }
    return {gpu.module.get(), first, chains, wave, block, rounds};
  }

  [[nodiscard]] std::int64_t capacity(const LoadedGpu& gpu, const Population& population) const {
    const double width = as_double(scalar_bytes(precision_));
    const double usable = kUsableShare * cuda_driver().free_bytes(gpu.number);
    const double tables =
        as_double(plan_.program.size() * sizeof(int)) + as_double(plan_.constants.size()) * width;
    const double fixed = tables + std::min(usable / 2, 2.0 * kDrawBufferBytes);
    const double each = bytes_per_chain(plan_.layout, population.levels, precision_) +
                        2 * plan_.layout.monitors * width;
    const auto fitting = static_cast<std::int64_t>((usable - fixed) / each);
    const std::int64_t lanes = gpu_lanes(plan_);
    if (fitting < lanes) {
      throw cuda::GpuError(fmt::format("this model needs {} on device {}, which has {} to spare",
                                       show_bytes(fixed + as_double(lanes) * each), gpu.number,
                                       show_bytes(usable)));
    }
    return fitting - fitting % lanes;
  }

  [[nodiscard]] std::vector<GpuShare> divide(const Population& population) const {
    double multiprocessors = 0;
    for (const LoadedGpu& gpu : gpus_) multiprocessors += gpu.description.multiprocessors;
    std::vector<GpuShare> shares;
    std::int64_t first = 0;
    for (const LoadedGpu& gpu : gpus_) {
      const double due =
          as_double(population.chains) * gpu.description.multiprocessors / multiprocessors;
      const std::int64_t chains =
          std::min(population.chains - first,
                   divide_up(static_cast<std::int64_t>(std::ceil(due)), gpu_lanes(plan_)) *
                       gpu_lanes(plan_));
      if (chains == 0) break;
      shares.push_back(share_for(gpu, population, first, chains));
      first += chains;
    }
    return shares;
  }

  const plan::Plan& plan_;
  Precision precision_;
  std::vector<LoadedGpu> gpus_;
  std::optional<int> block_size_;
};

}  // namespace

std::string names_of(const std::vector<LoadedGpu>& gpus) {
  std::string names;
  for (const LoadedGpu& gpu : gpus) names += (names.empty() ? "" : " + ") + gpu.description.name;
  return names;
}

std::vector<LoadedGpu> load_on_gpus(const plan::Plan& plan, Precision precision,
                                    std::vector<int> devices, std::vector<std::string>& warnings) {
  const std::vector<cuda::GpuDescription> present = list_gpus();
  if (devices.empty()) {
    devices.resize(present.size());
    std::iota(devices.begin(), devices.end(), 0);
  }
  for (const int number : devices) {
    if (number < 0 || static_cast<std::size_t>(number) >= present.size()) {
      throw InputError(
          fmt::format("--device {}: the devices are numbered 0 to {}", number, present.size() - 1));
    }
    if (std::ranges::count(devices, number) > 1)
      throw InputError(fmt::format("--device names {} twice", number));
  }
  const Sources sources = kernel_sources(plan, Backend::cuda, precision);
  std::vector<LoadedGpu> gpus;
  gpus.reserve(devices.size());
  for (const int number : devices) {
    gpus.push_back({number, present[number],
                    load_on_device(sources, number, present[number].architecture, warnings)});
    if (!has_constant_tables(plan)) continue;
    const NumberBuffer constants(plan.constants, scalar_bytes(precision));
    gpus.back().module->set_constant("manywalk_program", plan.program.data(),
                                     plan.program.size() * sizeof(int));
    gpus.back().module->set_constant("manywalk_constants", constants.at(), constants.bytes());
  }
  return gpus;
}

std::unique_ptr<Kernel> compile_for_gpus(const plan::Plan& plan, Precision precision,
                                         std::vector<int> devices, std::optional<int> block_size,
                                         std::vector<std::string>& warnings) {
  return std::make_unique<GpuKernel>(
      plan, precision, load_on_gpus(plan, precision, std::move(devices), warnings), block_size);
}

}  // namespace manywalk::backends
