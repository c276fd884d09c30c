#include "host/backends/gpu/gpu.hpp"

#include <fmt/core.h>

#include <numeric>

#include "host/backends/gpu/gpu_chains.hpp"
#include "host/backends/gpu/gpu_compiler.hpp"
#include "host/support/text.hpp"

namespace manywalk::backends {
namespace {

using kernel::kWarpLanes;

constexpr std::int64_t kChainsPerMultiprocessor = 64;
constexpr std::int64_t kMostDefaultChains = 8192;
constexpr double kUsableShare = 0.85;

class GpuKernel final : public Kernel {
 public:
  GpuKernel(const plan::Plan& plan, Precision precision, std::vector<LoadedGpu> gpus,
            std::optional<int> block_size)
      : plan_(plan), precision_(precision), gpus_(std::move(gpus)), block_size_(block_size) {}

  [[nodiscard]] Backend backend() const override { return Backend::cuda; }

  [[nodiscard]] std::string device() const override { return names_of(gpus_); }

  // By the first device alone, so that adding another does not change the draws.
  [[nodiscard]] std::int64_t suitable_chains() const override {
    const cuda::GpuDescription& first = gpus_.front().description;
    const double fitting = first.total_bytes / 4 / bytes_per_chain(plan_.layout, 0, precision_);
    const double busy =
        as_double(std::min(first.multiprocessors * kChainsPerMultiprocessor, kMostDefaultChains));
    return std::max<std::int64_t>(1,
                                  static_cast<std::int64_t>(std::min(fitting, busy)) / kWarpLanes) *
           kWarpLanes;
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
    return create_gpu_chains(plan_, precision_, population, divide(population), block_size_);
  }

 private:
  [[nodiscard]] std::int64_t capacity(const LoadedGpu& gpu, const Population& population) const {
    const double width = as_double(scalar_bytes(precision_));
    const double usable = kUsableShare * cuda_driver().free_bytes(gpu.number);
    const double tables =
        as_double(plan_.program.size() * sizeof(int)) + as_double(plan_.constants.size()) * width;
    const double fixed = tables + std::min(usable / 2, 2.0 * kDrawBufferBytes);
    const double each = bytes_per_chain(plan_.layout, population.levels, precision_) +
                        2 * plan_.layout.monitors * width;
    const auto fitting = static_cast<std::int64_t>((usable - fixed) / each);
    if (fitting < 1) {
      throw InputError(
          fmt::format("one chain of this model needs {} on device {}, which has {} to spare; use "
                      "--backend cpu, "
                      "or --precision single",
                      show_bytes(fixed + each), gpu.number, show_bytes(usable)));
    }
    return fitting < kWarpLanes ? fitting : fitting - fitting % kWarpLanes;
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
                   divide_up(static_cast<std::int64_t>(std::ceil(due)), kWarpLanes) *
                       std::int64_t{kWarpLanes});
      if (chains == 0) break;
      shares.push_back(
          {gpu.module.get(), first, chains, std::min(chains, capacity(gpu, population))});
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
