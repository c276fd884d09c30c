#include "host/backends/gpu/gpu_chains.hpp"

#include <cstring>
#include <deque>

#include "host/backends/gpu/gpu_compiler.hpp"
#include "host/backends/number_buffer.hpp"
#include "host/support/machine.hpp"

namespace manywalk::backends {
namespace {

using cuda::Buffer;
using cuda::Region;

// Far below a display's watchdog, which allows two seconds or more.
constexpr double kLaunchSeconds = 0.1;

/// One device's chains, laid out [row][chain].
class Shard {
 public:
  Shard(const plan::Plan& plan, Precision precision, const Population& population,
        const GpuShare& share, std::optional<int> block_size)
      : plan_(plan),
        population_(population),
        share_(share),
        width_(scalar_bytes(precision)),
        block_(std::min(block_size.value_or(share.wave >= 1 << 16 ? 128 : 64),
                        share.module->most_threads())),
        workspace_(cuda_driver().open(*share.module)),
        tables_(kernel::kInlineConstants + kernel::kInlineTuning, width_) {
    for (const Bank bank : {Bank::slots, Bank::tallies}) {
      const RowRange rows = all_of(bank);
      workspace_->allocate(buffer_of(bank), rows.count * share.wave * width_of(bank));
      if (has_waves()) home_of(bank) = NumberBuffer(rows.count * share.chains, width_of(bank));
    }
    if (plan.is_unrolled) {
      tables_.assign(plan.constants);
      return;
    }
    const NumberBuffer constants(plan.constants, width_);
    send(Buffer::program, plan.program.data(), plan.program.size() * sizeof(int));
    send(Buffer::constants, constants.at(), constants.bytes());
  }

  [[nodiscard]] std::int64_t waves() const { return divide_up(share_.chains, share_.wave); }
  [[nodiscard]] bool has_waves() const { return waves() > 1; }

  void write(RowRange rows, const std::function<double(int, std::int64_t)>& value) {
    NumberBuffer staged(has_waves() ? 0 : rows.count * share_.chains, width_of(rows.bank));
    NumberBuffer& target = has_waves() ? home_of(rows.bank) : staged;
    std::size_t at = has_waves() ? rows.first * share_.chains : 0;
    for (int row = 0; row < rows.count; ++row) {
      for (std::int64_t i = 0; i < share_.chains; ++i)
        target.set(at++, value(row, share_.first_chain + i));
    }
    if (!has_waves()) {
      workspace_->upload(region(rows, share_.chains), staged.at(), share_.chains * staged.width());
    }
  }

  void clear(RowRange rows) {
    if (has_waves()) {
      std::memset(home_of(rows.bank).at(rows.first * share_.chains), 0,
                  rows.count * share_.chains * width_of(rows.bank));
    } else {
      workspace_->clear(region(rows, share_.chains));
    }
  }

  /// Calls visit(row, chain, value) for its part of the first `chains` chains.
  template <class Visit>
  void read(RowRange rows, std::int64_t chains, const Visit& visit) {
    const std::int64_t count = part_of(chains);
    NumberBuffer staged(has_waves() ? 0 : rows.count * count, width_of(rows.bank));
    if (!has_waves())
      workspace_->download(region(rows, count), staged.at(), count * staged.width());
    for (int row = 0; row < rows.count; ++row) {
      for (std::int64_t i = 0; i < count; ++i) {
        visit(row, share_.first_chain + i,
              has_waves() ? home_of(rows.bank).get((rows.first + row) * share_.chains + i)
                          : staged.get(row * count + i));
      }
    }
  }

  void add_totals(RowRange rows, std::int64_t chains, std::vector<double>& totals) {
    if (has_waves()) {
      read(rows, chains,
           [&](int row, std::int64_t /*chain*/, double value) { totals[row] += value; });
      return;
    }
    const std::vector<double> sums = workspace_->sum_rows(region(rows, part_of(chains)));
    for (int row = 0; row < rows.count; ++row) totals[row] += sums[row];
  }

  void set_tuning(std::span<const double> tuning) {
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
      void* home = home_of(bank).at(wave * share_.wave);
      const std::size_t pitch = share_.chains * width_of(bank);
      to_device ? workspace_->upload(part, home, pitch) : workspace_->download(part, home, pitch);
    }
  }

  void start(std::int64_t wave, const kernel::Slice& slice, const StoreRequest& store) {
    kernel::Launch launch{};
    const std::int64_t first = share_.first_chain + wave * share_.wave;
    launch.seed = population_.seed;
    launch.first_chain = population_.first_chain + first;
    launch.chains = chains_in(wave);
    launch.stride = share_.wave;
    launch.stored_chains = std::clamp<std::int64_t>(store.chains - first, 0, launch.chains);
    launch.layout = plan_.layout;
    launch.levels = population_.levels;
    launch.slice = slice;
    workspace_->start(launch, tables_.at(), block_,
                      store.draws * launch.stored_chains * plan_.layout.monitors * width_);
    unfinished_.push_back(
        {{first, launch.stored_chains, store.draws, nullptr, width_ == sizeof(float)},
         store.sink,
         slice.iterations});
  }

  /// Delivers the draws of all but the latest `left` launches.
  void finish(std::size_t left) {
    for (; unfinished_.size() > left; unfinished_.pop_front()) {
      Unfinished& oldest = unfinished_.front();
      const cuda::FinishedLaunch finished = workspace_->finish();
      slice_ = next_slice(slice_, oldest.iterations, finished.seconds, kLaunchSeconds);
      oldest.block.values = finished.draws;
      if (oldest.block.chains > 0 && oldest.block.draws > 0) (*oldest.sink)(oldest.block);
    }
  }

  [[nodiscard]] std::int64_t slice() const { return slice_; }

 private:
  struct Unfinished {
    DrawBlock block;
    const DrawSink* sink;
    std::int64_t iterations;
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
  [[nodiscard]] Region region(RowRange rows, std::int64_t chains) const {
    const std::size_t pitch = share_.wave * width_of(rows.bank);
    return {buffer_of(rows.bank), rows.first * pitch, pitch, chains * width_of(rows.bank),
            static_cast<std::size_t>(rows.count)};
  }

  void send(Buffer buffer, const void* bytes, std::size_t size) {
    workspace_->allocate(buffer, size);
    workspace_->upload({buffer, 0, size, size, 1}, bytes, size);
  }

  const plan::Plan& plan_;
  Population population_;
  GpuShare share_;
  std::size_t width_;
  int block_;
  std::unique_ptr<cuda::Workspace> workspace_;
  NumberBuffer tables_;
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
    if (waves == 1) {
      for (Shard& shard : shards_) shard.start(0, slice, store);
      for (Shard& shard : shards_) shard.finish(1);
      return;
    }
    for (std::int64_t wave = 0; wave < waves; ++wave) {
      const auto swap = [wave](Shard& shard, bool to_device) {
        if (shard.has_waves() && wave < shard.waves()) shard.swap(wave, to_device);
      };
      transfer([&](Shard& shard) { swap(shard, true); });
      for (Shard& shard : shards_) {
        if (wave < shard.waves()) shard.start(wave, slice, store);
      }
      transfer([&](Shard& shard) { swap(shard, false); });
    }
  }

  void wait() override {
    for (Shard& shard : shards_) shard.finish(0);
  }

  [[nodiscard]] std::int64_t iterations_per_slice() const override {
    return std::ranges::min_element(shards_, {}, &Shard::slice)->slice();
  }

  [[nodiscard]] double transfer_seconds() const override { return transfer_seconds_; }

 private:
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
                                          const std::vector<GpuShare>& shares,
                                          std::optional<int> block_size) {
  std::deque<Shard> shards;
  for (const GpuShare& share : shares)
    shards.emplace_back(plan, precision, population, share, block_size);
  return std::make_unique<GpuChains>(std::move(shards));
}

}  // namespace manywalk::backends
