#include "host/backends/gpu/gpu_chains.hpp"

#include <deque>

#include "host/backends/gpu/gpu_compiler.hpp"
#include "host/backends/gpu/launch_budget.hpp"
#include "host/backends/number_buffer.hpp"
#include "host/support/machine.hpp"

namespace manywalk::backends {
namespace {

using cuda::Buffer;
using cuda::Region;

/// One device's chains.
class Shard {
 public:
  Shard(const plan::Plan& plan, Precision precision, const Population& population,
        const GpuShare& share)
      : plan_(plan),
        population_(population),
        share_(share),
        lanes_(gpu_lanes(plan)),
        width_(scalar_bytes(precision)),
        workspace_(cuda_driver().open(*share.module)),
        tables_(kernel::kInlineConstants + kernel::kInlineTuning, width_),
        budget_(plan, share.rounds, precision == Precision::single) {
    for (const Bank bank : {Bank::slots, Bank::tallies}) {
      const RowRange rows = all_of(bank);
      workspace_->allocate(buffer_of(bank), rows.count * share.wave * width_of(bank));
      if (has_waves()) home_of(bank) = buffer_for(rows, share.chains);
    }
    if (plan.is_unrolled) {
      tables_.assign(plan.constants);
    } else if (!has_constant_tables(plan)) {
      const NumberBuffer constants(plan.constants, width_);
      send(Buffer::program, plan.program.data(), plan.program.size() * sizeof(int));
      send(Buffer::constants, constants.at(), constants.bytes());
    }
  }

  [[nodiscard]] std::int64_t waves() const { return divide_up(share_.chains, share_.wave); }
  [[nodiscard]] bool has_waves() const { return waves() > 1; }

  void write(RowRange rows, const std::function<double(int, std::int64_t)>& value) {
    NumberBuffer staged = buffer_for(rows, has_waves() ? 0 : share_.chains);
    NumberBuffer& target = has_waves() ? home_of(rows.bank) : staged;
    for_each_cell(rows, share_.chains, [&](int row, std::int64_t chain, std::size_t at) {
      target.set(at, value(row, chain));
    });
    const Region part = region(rows, share_.chains);
    if (!has_waves()) workspace_->upload(part, staged.at(), part.width);
  }

  void clear(RowRange rows) {
    if (has_waves()) return write(rows, [](int /*row*/, std::int64_t /*chain*/) { return 0.0; });
    workspace_->clear(region(rows, share_.chains));
  }

  /// Calls visit(row, chain, value) for its part of the first `chains` chains.
  template <class Visit>
  void read(RowRange rows, std::int64_t chains, const Visit& visit) {
    const std::int64_t count = part_of(chains);
    NumberBuffer staged = buffer_for(rows, has_waves() ? 0 : count);
    const Region part = region(rows, count);
    if (!has_waves()) workspace_->download(part, staged.at(), part.width);
    const NumberBuffer& source = has_waves() ? home_of(rows.bank) : staged;
    for_each_cell(rows, count, [&](int row, std::int64_t chain, std::size_t at) {
      visit(row, chain, source.get(at));
    });
  }

  void add_totals(RowRange rows, std::int64_t chains, std::vector<double>& totals) {
    if (has_waves()) {
      read(rows, chains,
           [&](int row, std::int64_t /*chain*/, double value) { totals[row] += value; });
      return;
    }
    const std::int64_t count = part_of(chains);
    const std::vector<double> sums = workspace_->sum_tallies(region(rows, count), lanes_, count);
    for (int row = 0; row < rows.count; ++row) totals[row] += sums[row];
  }

  void set_tuning(std::span<const double> tuning) {
    budget_.set_tuning(tuning);
    if (plan_.is_unrolled) {
      for (int i = 0; i < plan_.tuning_size; ++i)
        tables_.set(kernel::kInlineConstants + i, tuning[i]);
      if (std::ssize(tuning) == plan_.tuning_size) return;
    }
    const NumberBuffer converted(tuning, width_);
    send(Buffer::tuning, converted.at(), converted.bytes());
  }

  void swap(std::int64_t wave, bool to_device) {
    for (const Bank bank : {Bank::slots, Bank::tallies}) {
      const Region part = region(all_of(bank), chains_in(wave));
      void* home = home_of(bank).at(wave * share_.wave * all_of(bank).count);
      to_device ? workspace_->upload(part, home, part.pitch)
                : workspace_->download(part, home, part.pitch);
    }
  }

  /// Only the first piece of an iteration prepares it, and only the last counts it.
  void start(std::int64_t wave, kernel::Slice slice, const LaunchPiece& piece, bool is_first,
             bool is_last, const StoreRequest& store) {
    if (!is_first) slice.refreshes = slice.begins_draws = 0;
    if (!is_last) {
      slice.until_draw = slice.until_store = slice.until_flush = 2;
      slice.ends_segment = 0;
    }
    kernel::Launch launch{};
    const std::int64_t first = share_.first_chain + wave * share_.wave;
    launch.seed = population_.seed;
    launch.first_chain = population_.first_chain + first;
    launch.chains = chains_in(wave);
    launch.stored_chains = std::clamp<std::int64_t>(store.chains - first, 0, launch.chains);
    launch.layout = plan_.layout;
    launch.levels = population_.levels;
    launch.slice = slice;
    launch.part = piece.part;
    const std::int64_t draws = is_last ? store.draws : 0;
    workspace_->start(launch, tables_.at(),
                      {divide_up(launch.chains * plan_.team, share_.block), share_.block},
                      draws * launch.stored_chains * plan_.layout.monitors * width_);
    unfinished_.push_back({{first, launch.stored_chains, draws, nullptr, width_ == sizeof(float)},
                           store.sink,
                           is_first && is_last ? slice.iterations : 0,
                           piece.cost});
  }

  /// Delivers the draws of all but the latest `left` launches.
  void finish(std::size_t left) {
    for (; unfinished_.size() > left; unfinished_.pop_front()) {
      Unfinished& oldest = unfinished_.front();
      const cuda::FinishedLaunch finished = workspace_->finish();
      slice_ = next_slice(slice_, oldest.iterations, finished.seconds, kLaunchSeconds);
      budget_.observe(oldest.cost, finished.seconds);
      oldest.block.values = finished.draws;
      if (oldest.block.chains > 0 && oldest.block.draws > 0) (*oldest.sink)(oldest.block);
    }
  }

  [[nodiscard]] const LaunchBudget& budget() const { return budget_; }
  [[nodiscard]] std::int64_t slice() const {
    return std::min(slice_, budget_.fitting_iterations(1));
  }

 private:
  struct Unfinished {
    DrawBlock block;
    const DrawSink* sink;
    std::int64_t iterations;
    double cost;
  };

  static Buffer buffer_of(Bank bank) {
    return bank == Bank::slots ? Buffer::slots : Buffer::tallies;
  }
  [[nodiscard]] std::size_t width_of(Bank bank) const {
    return bank == Bank::slots ? width_ : sizeof(double);
  }
  NumberBuffer& home_of(Bank bank) { return bank == Bank::slots ? home_slots_ : home_tallies_; }

  [[nodiscard]] RowRange all_of(Bank bank) const {
    return {
        bank, 0,
        bank == Bank::slots ? plan_.layout.slots : tally_rows(plan_.layout, population_.levels)};
  }
  [[nodiscard]] std::int64_t part_of(std::int64_t chains) const {
    return std::clamp<std::int64_t>(chains - share_.first_chain, 0, share_.chains);
  }
  [[nodiscard]] std::int64_t chains_in(std::int64_t wave) const {
    return std::min(share_.wave, share_.chains - wave * share_.wave);
  }
  [[nodiscard]] NumberBuffer buffer_for(RowRange rows, std::int64_t chains) const {
    return {static_cast<std::size_t>(rows.count * divide_up(chains, lanes_) * lanes_),
            width_of(rows.bank)};
  }
  [[nodiscard]] Region region(RowRange rows, std::int64_t chains) const {
    const std::size_t row_bytes = lanes_ * width_of(rows.bank);
    return {buffer_of(rows.bank), rows.first * row_bytes, all_of(rows.bank).count * row_bytes,
            rows.count * row_bytes, static_cast<std::size_t>(divide_up(chains, lanes_))};
  }

  /// With the cell's place at home if there are waves, and otherwise in a buffer for these rows.
  template <class Visit>
  void for_each_cell(RowRange rows, std::int64_t chains, const Visit& visit) const {
    const std::int64_t height = has_waves() ? all_of(rows.bank).count : rows.count;
    const std::int64_t top = has_waves() ? rows.first : 0;
    for (std::int64_t first = 0; first < chains; first += lanes_) {
      for (int row = 0; row < rows.count; ++row) {
        for (std::int64_t lane = 0; lane < std::min(lanes_, chains - first); ++lane)
          visit(row, share_.first_chain + first + lane,
                first * height + (top + row) * lanes_ + lane);
      }
    }
  }

  void send(Buffer buffer, const void* bytes, std::size_t size) {
    workspace_->allocate(buffer, size);
    workspace_->upload({buffer, 0, size, size, 1}, bytes, size);
  }

  const plan::Plan& plan_;
  Population population_;
  GpuShare share_;
  std::int64_t lanes_;
  std::size_t width_;
  std::unique_ptr<cuda::Workspace> workspace_;
  NumberBuffer tables_;
  LaunchBudget budget_;
  NumberBuffer home_slots_;
  NumberBuffer home_tallies_;
  std::deque<Unfinished> unfinished_;
  std::int64_t slice_ = 1;
};

class GpuChains final : public Chains {
 public:
  explicit GpuChains(std::deque<Shard> shards) : shards_(std::move(shards)) {}

  void write(RowRange rows, const std::function<double(int, std::int64_t)>& value) override {
    transfer([&](Shard& shard) { shard.write(rows, value); });
  }

  void clear(RowRange rows) override {
    transfer([&](Shard& shard) { shard.clear(rows); });
  }

  std::vector<double> read(RowRange rows, std::int64_t chains) override {
    std::vector<double> values(rows.count * chains);
    const auto keep = [&](int row, std::int64_t chain, double value) {
      values[row * chains + chain] = value;
    };
    transfer([&](Shard& shard) { shard.read(rows, chains, keep); });
    return values;
  }

  std::vector<double> total(int first, int count, std::int64_t chains) override {
    std::vector<double> totals(count);
    transfer([&](Shard& shard) {
      shard.add_totals({Bank::tallies, first, count}, chains, totals);
    });
    return totals;
  }

  void set_tuning(std::span<const double> tuning) override {
    transfer([&](Shard& shard) { shard.set_tuning(tuning); });
  }

  void advance(const kernel::Slice& slice, const StoreRequest& store) override {
    std::int64_t waves = 1;
    for (const Shard& shard : shards_) waves = std::max(waves, shard.waves());
    if (waves == 1) return launch(0, slice, store);
    for (std::int64_t wave = 0; wave < waves; ++wave) {
      const auto swap = [wave](Shard& shard, bool to_device) {
        if (shard.has_waves() && wave < shard.waves()) shard.swap(wave, to_device);
      };
      transfer([&](Shard& shard) { swap(shard, true); });
      launch(wave, slice, store);
      transfer([&](Shard& shard) { swap(shard, false); });
    }
  }

  void wait() override {
    for (Shard& shard : shards_) shard.finish(0);
  }

  [[nodiscard]] std::int64_t iterations_per_slice() const override {
    return std::ranges::min_element(shards_, {}, &Shard::slice)->slice();
  }

  [[nodiscard]] std::int64_t most_iterations_per_slice() const override {
    constexpr double kSafeLaunches = 10;
    std::int64_t most = Chains::most_iterations_per_slice();
    for (const Shard& shard : shards_)
      most = std::min(most, shard.budget().fitting_iterations(kSafeLaunches));
    return most;
  }

  [[nodiscard]] double transfer_seconds() const override { return transfer_seconds_; }

 private:
  void launch(std::int64_t wave, const kernel::Slice& slice, const StoreRequest& store) {
    std::vector<std::vector<LaunchPiece>> pieces;
    std::size_t most = 0;
    for (const Shard& shard : shards_) {
      pieces.push_back(wave < shard.waves() ? shard.budget().cut(slice)
                                            : std::vector<LaunchPiece>{});
      most = std::max(most, pieces.back().size());
    }
    for (std::size_t i = 0; i < most; ++i) {
      for (std::size_t k = 0; k < shards_.size(); ++k) {
        if (i < pieces[k].size())
          shards_[k].start(wave, slice, pieces[k][i], i == 0, i + 1 == pieces[k].size(), store);
      }
      for (Shard& shard : shards_) shard.finish(1);
    }
  }

  template <class Each>
  void transfer(const Each& each) {
    wait();
    const Stopwatch watch;
    for (Shard& shard : shards_) each(shard);
    transfer_seconds_ += watch.seconds();
  }

  std::deque<Shard> shards_;
  double transfer_seconds_ = 0;
};

}  // namespace

std::unique_ptr<Chains> create_gpu_chains(const plan::Plan& plan, Precision precision,
                                          const Population& population,
                                          const std::vector<GpuShare>& shares) {
  std::deque<Shard> shards;
  for (const GpuShare& share : shares) shards.emplace_back(plan, precision, population, share);
  return std::make_unique<GpuChains>(std::move(shards));
}

}  // namespace manywalk::backends
