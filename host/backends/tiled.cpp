#include "host/backends/tiled.hpp"

#include <cstring>

#include "host/backends/number_buffer.hpp"
#include "host/support/parallel.hpp"

namespace manywalk::backends {
namespace {

constexpr std::int64_t kChainsWorthThreads = 1 << 16;

class TiledChains final : public Chains {
 public:
  TiledChains(const plan::Plan& plan, const Tiling& tiling, const Population& population)
      : plan_(plan),
        tiling_(tiling),
        population_(population),
        tiles_(divide_up(population.chains, tiling.lanes)),
        tally_rows_(tally_rows(plan.layout, population.levels)),
        slots_(tiles_ * tiling.lanes * plan.layout.slots, scalar_bytes(tiling.precision)),
        tallies_(tiles_ * tiling.lanes * tally_rows_, sizeof(double)),
        constants_(plan.constants, slots_.width()),
        tuning_(plan.tuning_size, slots_.width()) {}

  // Lanes past the last chain get its values, so that they compute nothing slow or invalid.
  void write(RowRange rows, const std::function<double(int, std::int64_t)>& value) override {
    NumberBuffer& bank = bank_of(rows);
    visit(rows, tiles_ * tiling_.lanes, [&](int row, std::int64_t chain, std::size_t at) {
      bank.set(at, value(row, std::min(chain, population_.chains - 1)));
    });
  }

  void clear(RowRange rows) override {
    NumberBuffer& bank = bank_of(rows);
    for (std::int64_t tile = 0; tile < tiles_; ++tile) {
      std::memset(bank.at(offset(rows, tile)), 0, rows.count * tiling_.lanes * bank.width());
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
    for (std::int64_t tile = 0; tile * tiling_.lanes < chains; ++tile) {
      visit_tile({Bank::tallies, first, count}, chains, tile,
                 [&](int row, std::int64_t /*chain*/, std::size_t at) {
                   totals[row] += tallies_.get(at);
                 });
    }
    return totals;
  }

  void set_tuning(std::span<const double> tuning) override {
    tuning_ = NumberBuffer(tuning, slots_.width());
  }

  void advance(const kernel::Slice& slice, const StoreRequest& store) override {
    const auto values =
        static_cast<std::size_t>(store.draws * store.chains * plan_.layout.monitors);
    if (values > draws_.size()) draws_ = NumberBuffer(values, slots_.width());
    const kernel::Launch launch{
        .memory = slots_.at(),
        .tallies = static_cast<double*>(tallies_.at()),
        .draws = draws_.at(),
        .program = plan_.program.data(),
        .constants = constants_.at(),
        .tuning = tuning_.at(),
        .seed = population_.seed,
        .first_chain = static_cast<kernel::Counter>(population_.first_chain),
        .chains = population_.chains,
        .stored_chains = store.chains,
        .layout = plan_.layout,
        .levels = population_.levels,
        .slice = slice};
    foreseen_ = std::max<std::int64_t>(0, foreseen_ - slice.iterations);
    const double seconds = tiling_.run(
        {plan_, launch, tiles_, values * draws_.width(), tuning_.bytes(),
         slice.iterations > 0 ? as_double(foreseen_) / as_double(slice.iterations) : 0});
    slice_ = next_slice(slice_, slice.iterations, seconds, tiling_.slice_seconds);
    if (values > 0) (*store.sink)({0, store.chains, store.draws, draws_.at(), draws_.is_single()});
  }

  void wait() override {}
  void foresee(std::int64_t iterations) override { foreseen_ = iterations; }

  // A launch of a small model must do more than load and store its chains.
  [[nodiscard]] std::int64_t iterations_per_slice() const override {
    return std::max<std::int64_t>(slice_, plan_.is_unrolled ? 16 : 1);
  }

 private:
  NumberBuffer& bank_of(RowRange rows) { return rows.bank == Bank::slots ? slots_ : tallies_; }

  [[nodiscard]] std::size_t offset(RowRange rows, std::int64_t tile) const {
    const int per_tile = rows.bank == Bank::slots ? plan_.layout.slots : tally_rows_;
    return (kernel::row_offset(per_tile, tile) + rows.first) * tiling_.lanes;
  }

  template <class Visit>
  void visit_tile(RowRange rows, std::int64_t chains, std::int64_t tile, const Visit& each) const {
    const std::int64_t first = tile * tiling_.lanes;
    const std::int64_t lanes = std::min(tiling_.lanes, chains - first);
    for (int row = 0; row < rows.count; ++row) {
      const std::size_t at = offset(rows, tile) + row * tiling_.lanes;
      for (std::int64_t lane = 0; lane < lanes; ++lane) each(row, first + lane, at + lane);
    }
  }

  template <class Visit>
  void visit(RowRange rows, std::int64_t chains, const Visit& each) const {
    parallel_for(divide_up(chains, tiling_.lanes),
                 chains < kChainsWorthThreads ? 1 : tiling_.threads,
                 [&](std::int64_t tile) { visit_tile(rows, chains, tile, each); });
  }

  const plan::Plan& plan_;
  const Tiling& tiling_;
  Population population_;
  std::int64_t tiles_;
  int tally_rows_;
  NumberBuffer slots_;
  NumberBuffer tallies_;
  NumberBuffer constants_;
  NumberBuffer tuning_;
  NumberBuffer draws_;
  std::int64_t slice_ = 1;
  std::int64_t foreseen_ = 0;
};

class TiledKernel final : public Kernel {
 public:
  TiledKernel(const plan::Plan& plan, Tiling tiling) : plan_(plan), tiling_(std::move(tiling)) {}

  [[nodiscard]] Backend backend() const override { return tiling_.backend; }
  [[nodiscard]] std::string device() const override { return tiling_.device; }
  [[nodiscard]] EngineReport engine() const override { return tiling_.engine(); }
  [[nodiscard]] std::int64_t suitable_chains() const override { return tiling_.suitable_chains; }

  [[nodiscard]] double host_bytes(const Population& population) const override {
    return (as_double(population.chains) + as_double(tiling_.lanes)) *
           bytes_per_chain(plan_.layout, population.levels, tiling_.precision);
  }

  [[nodiscard]] std::unique_ptr<Chains> create(const Population& population) const override {
    return std::make_unique<TiledChains>(plan_, tiling_, population);
  }

 private:
  const plan::Plan& plan_;
  Tiling tiling_;
};

}  // namespace

std::unique_ptr<Kernel> make_tiled_kernel(const plan::Plan& plan, Tiling tiling) {
  return std::make_unique<TiledKernel>(plan, std::move(tiling));
}

}  // namespace manywalk::backends
