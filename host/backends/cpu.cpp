#include "host/backends/cpu.hpp"

#include <fmt/core.h>

#include <cstring>

#include "host/backends/host_compiler.hpp"
#include "host/backends/number_buffer.hpp"
#include "host/support/machine.hpp"
#include "host/support/parallel.hpp"
#include "host/support/text.hpp"

namespace manywalk::backends {
namespace {

// Long enough that streaming the chains through the cache costs little, short enough for Ctrl-C.
constexpr double kSliceSeconds = 0.3;
constexpr std::int64_t kChainsWorthThreads = 1 << 16;

using RunTile = void(const kernel::Launch*, kernel::Index);

struct Setup {
  const codegen::Plan& plan;
  Precision precision;
  int threads;
  std::int64_t lanes;
  RunTile* run;
};

class CpuChains final : public Chains {
 public:
  CpuChains(const Setup& setup, const Population& population)
      : setup_(setup),
        population_(population),
        tiles_(divide_up(population.chains, setup.lanes)),
        tally_rows_(tally_rows(setup.plan.layout, population.levels)),
        slots_(tiles_ * setup.lanes * setup.plan.layout.slots, scalar_bytes(setup.precision)),
        tallies_(tiles_ * setup.lanes * tally_rows_, sizeof(double)),
        constants_(setup.plan.constants, slots_.width()),
        tuning_(setup.plan.tuning_size, slots_.width()) {}

  // Lanes past the last chain get its values, so that they compute nothing slow or invalid.
  void write(RowRange rows, const std::function<double(int, std::int64_t)>& value) override {
    NumberBuffer& bank = bank_of(rows);
    visit(rows, tiles_ * setup_.lanes, [&](int row, std::int64_t chain, std::size_t at) {
      bank.set(at, value(row, std::min(chain, population_.chains - 1)));
    });
  }

  void clear(RowRange rows) override {
    NumberBuffer& bank = bank_of(rows);
    for (std::int64_t tile = 0; tile < tiles_; ++tile) {
      std::memset(bank.at(offset(rows, tile)), 0, rows.count * setup_.lanes * bank.width());
    }
  }

  std::vector<double> read(RowRange rows, std::int64_t chains) override {
    const NumberBuffer& bank = bank_of(rows);
    std::vector<double> values(rows.count * chains);
    visit(rows, chains, [&](int row, std::int64_t chain, std::size_t at) {
      values[row * chains + chain] = bank.get(at);
    });
    return values;
  }

  std::vector<double> total(int first, int count, std::int64_t chains) override {
    std::vector<double> totals(count);
    for (std::int64_t tile = 0; tile * setup_.lanes < chains; ++tile) {
      visit_tile({Bank::tallies, first, count}, chains, tile,
                 [&](int row, std::int64_t /*chain*/, std::size_t at) {
                   totals[row] += tallies_.get(at);
                 });
    }
    return totals;
  }

  void set_tuning(std::span<const double> tuning) override { tuning_.assign(tuning); }

  void advance(const kernel::Slice& slice, const StoreRequest& store) override {
    const codegen::Plan& plan = setup_.plan;
    const auto values = static_cast<std::size_t>(store.draws * store.chains * plan.layout.monitors);
    if (values > draws_.size()) draws_ = NumberBuffer(values, slots_.width());
    const kernel::Launch launch{.memory = slots_.at(),
                                .tallies = static_cast<double*>(tallies_.at()),
                                .draws = draws_.at(),
                                .program = plan.program.data(),
                                .constants = constants_.at(),
                                .tuning = tuning_.at(),
                                .seed = population_.seed,
                                .first_chain = 0,
                                .chains = population_.chains,
                                .stride = 1,
                                .stored_chains = store.chains,
                                .layout = plan.layout,
                                .levels = population_.levels,
                                .slice = slice};
    const Stopwatch watch;
    parallel_for(tiles_, setup_.threads, [&](std::int64_t tile) { setup_.run(&launch, tile); });
    slice_ = next_slice(slice_, slice.iterations, watch.seconds(), kSliceSeconds);
    if (values > 0) (*store.sink)({0, store.chains, store.draws, draws_.at(), draws_.is_single()});
  }

  void wait() override {}

  // A launch of a small model must do more than load and store its chains.
  [[nodiscard]] std::int64_t iterations_per_slice() const override {
    return std::max<std::int64_t>(slice_, setup_.plan.is_unrolled ? 16 : 1);
  }

 private:
  NumberBuffer& bank_of(RowRange rows) { return rows.bank == Bank::slots ? slots_ : tallies_; }

  [[nodiscard]] std::size_t offset(RowRange rows, std::int64_t tile) const {
    const int per_tile = rows.bank == Bank::slots ? setup_.plan.layout.slots : tally_rows_;
    return (kernel::row_offset(per_tile, tile) + rows.first) * setup_.lanes;
  }

  template <class Visit>
  void visit_tile(RowRange rows, std::int64_t chains, std::int64_t tile, const Visit& each) const {
    const std::int64_t first = tile * setup_.lanes;
    const std::int64_t lanes = std::min(setup_.lanes, chains - first);
    for (int row = 0; row < rows.count; ++row) {
      const std::size_t at = offset(rows, tile) + row * setup_.lanes;
      for (std::int64_t lane = 0; lane < lanes; ++lane) each(row, first + lane, at + lane);
    }
  }

  template <class Visit>
  void visit(RowRange rows, std::int64_t chains, const Visit& each) const {
    parallel_for(divide_up(chains, setup_.lanes), chains < kChainsWorthThreads ? 1 : setup_.threads,
                 [&](std::int64_t tile) { visit_tile(rows, chains, tile, each); });
  }

  const Setup& setup_;
  Population population_;
  std::int64_t tiles_;
  int tally_rows_;
  NumberBuffer slots_;
  NumberBuffer tallies_;
  NumberBuffer constants_;
  NumberBuffer tuning_;
  NumberBuffer draws_;
  std::int64_t slice_ = 1;
};

class CpuKernel final : public Kernel {
 public:
  CpuKernel(const codegen::Plan& plan, Backend backend, Precision precision, int threads,
            SharedLibrary library)
      : backend_(backend),
        library_(std::move(library)),
        setup_{plan, precision, threads, library_.function<int()>("manywalk_lanes")(),
               library_.function<RunTile>("manywalk_run")} {}

  [[nodiscard]] Backend backend() const override { return backend_; }
  [[nodiscard]] std::string device() const override {
    return describe_cpu(backend_, setup_.threads);
  }

  // A tile for each core. It does not depend on --threads, so that the draws do not either.
  [[nodiscard]] std::int64_t suitable_chains() const override {
    constexpr std::int64_t kFewest = 32;
    const std::int64_t round = setup_.lanes * available_cores();
    return divide_up(kFewest, round) * round;
  }

  [[nodiscard]] double host_bytes(const Population& population) const override {
    return (as_double(population.chains) + as_double(setup_.lanes)) *
           bytes_per_chain(setup_.plan.layout, population.levels, setup_.precision);
  }

  [[nodiscard]] std::unique_ptr<Chains> create(const Population& population) const override {
    return std::make_unique<CpuChains>(setup_, population);
  }

 private:
  Backend backend_;
  SharedLibrary library_;
  Setup setup_;
};

}  // namespace

std::unique_ptr<Kernel> compile_for_cpu(const codegen::Plan& plan, Backend backend,
                                        Precision precision, int threads,
                                        std::vector<std::string>& warnings) {
  SharedLibrary library =
      compile_library(kernel_sources(plan, backend, precision), backend == Backend::cpu, warnings);
  return std::make_unique<CpuKernel>(plan, backend, precision, threads, std::move(library));
}

std::string describe_cpu(Backend backend, int threads) {
  return fmt::format("{}, {}", backend == Backend::cpu ? vector_instructions() : "scalar",
                     counted(threads, "thread"));
}

}  // namespace manywalk::backends
