#include "host/sampler/checkpoint/journal.hpp"

#include <bit>
#include <map>

#include "host/sampler/ensemble.hpp"

namespace manywalk::sampler {

using backends::Bank;
using backends::RowRange;

struct Journal::Log {
  struct Memory {
    std::int64_t number = 0;
    std::vector<double> slots;
    std::vector<double> tallies;
  };

  const kernel::Layout& layout;
  std::optional<ScratchFile> readings;
  /// Counts readings and iterations, and so does not depend on the lengths of the launches.
  std::int64_t position = 0;
  std::int64_t replay_end = 0;
  std::int64_t bytes_replayed = 0;
  std::uint64_t digest = 0;  // of all that was asked of the chains
  std::int64_t populations = 0;
  std::map<std::int64_t, LoggedChains*> living;
  std::vector<Memory> awaited;  // at the end of the replay

  [[nodiscard]] bool is_replaying() const { return position < replay_end; }
  void pass(std::int64_t events);

  void replay(std::span<std::byte> bytes) {
    if (bytes_replayed + std::ssize(bytes) > readings->size()) throw JournalMismatch();
    readings->read(bytes, std::exchange(bytes_replayed, bytes_replayed + std::ssize(bytes)));
  }
};

class Journal::LoggedChains final : public backends::Chains {
 public:
  LoggedChains(Log& log, const backends::Kernel& kernel, const backends::Population& population)
      : log_(log),
        number_(log.populations++),
        size_(population.chains),
        slots_{Bank::slots, 0, log.layout.lasting},
        tallies_{Bank::tallies, 0, backends::tally_rows(log.layout, population.levels)},
        chains_(kernel.create(population)) {
    log.living[number_] = this;
  }
  LoggedChains(const LoggedChains&) = delete;
  LoggedChains& operator=(const LoggedChains&) = delete;
  ~LoggedChains() override { log_.living.erase(number_); }

  [[nodiscard]] Log::Memory memory() {
    chains_->wait();
    return {number_, chains_->read(slots_, size_), chains_->read(tallies_, size_)};
  }

  void restore(const Log::Memory& memory) {
    if (std::ssize(memory.slots) != slots_.count * size_ ||
        std::ssize(memory.tallies) != tallies_.count * size_)
      throw JournalMismatch();
    put_back(*chains_, slots_, memory.slots);
    put_back(*chains_, tallies_, memory.tallies);
  }

  void write(RowRange rows, const std::function<double(int, std::int64_t)>& value) override {
    chains_->write(rows, value);
  }
  void clear(RowRange rows) override { chains_->clear(rows); }

  std::vector<double> read(RowRange rows, std::int64_t chains) override {
    return logged(rows, rows.count * chains, [&] { return chains_->read(rows, chains); });
  }

  std::vector<double> total(int first, int count, std::int64_t chains) override {
    return logged({Bank::tallies, first, count}, count,
                  [&] { return chains_->total(first, count, chains); });
  }

  void set_tuning(std::span<const double> tuning) override {
    for (const double entry : tuning)
      log_.digest = mix_hash(log_.digest, std::bit_cast<std::uint64_t>(entry));
    chains_->set_tuning(tuning);
  }

  void advance(const kernel::Slice& slice, const backends::StoreRequest& store) override {
    if (!log_.is_replaying()) chains_->advance(slice, store);
    log_.pass(std::max<std::int64_t>(1, slice.iterations));
  }

  void wait() override { chains_->wait(); }
  void foresee(std::int64_t iterations) override { chains_->foresee(iterations); }

  [[nodiscard]] std::int64_t iterations_per_slice() const override {
    return log_.is_replaying() ? most_iterations_per_slice() : chains_->iterations_per_slice();
  }

  [[nodiscard]] std::int64_t most_iterations_per_slice() const override {
    return log_.is_replaying() ? log_.replay_end - log_.position
                               : chains_->most_iterations_per_slice();
  }

  [[nodiscard]] double transfer_seconds() const override { return chains_->transfer_seconds(); }

 private:
  template <class Read>
  std::vector<double> logged(RowRange rows, std::int64_t count, const Read& reading) {
    if (!log_.readings) return reading();
    for (const std::int64_t part : {log_.position, number_, std::int64_t{rows.first}, count})
      log_.digest = mix_hash(log_.digest, part);
    std::uint64_t digest = log_.digest;
    const auto stamp = std::as_writable_bytes(std::span(&digest, 1));
    std::vector<double> values;
    if (log_.is_replaying()) {
      log_.replay(stamp);
      if (digest != log_.digest) throw JournalMismatch();
      values.resize(count);
      log_.replay(std::as_writable_bytes(std::span(values)));
    } else {
      values = reading();
      log_.readings->append(stamp);
      log_.readings->append(std::as_bytes(std::span(values)));
    }
    log_.pass(1);
    return values;
  }

  Log& log_;
  std::int64_t number_;
  std::int64_t size_;
  RowRange slots_;
  RowRange tallies_;
  std::unique_ptr<backends::Chains> chains_;
};

// What was written between the last event and the save is then written again, to the same effect.
void Journal::Log::pass(std::int64_t events) {
  const bool was_replaying = is_replaying();
  position += events;
  if (!was_replaying || is_replaying()) return;
  if (position != replay_end || bytes_replayed != readings->size()) throw JournalMismatch();
  for (const Memory& memory : std::exchange(awaited, {})) {
    if (living.contains(memory.number)) living[memory.number]->restore(memory);
  }
}

Journal::Journal(const backends::Kernel& kernel, const kernel::Layout& layout,
                 const std::filesystem::path& folder)
    : kernel_(kernel), log_(new Log{layout}) {
  log_->readings.emplace(folder, "the state of warm-up");
}

Journal::~Journal() = default;

void Journal::transfer(Archive& archive) {
  std::vector<Log::Memory> memories;
  memories.reserve(log_->living.size());
  for (const auto& [number, chains] : log_->living) memories.push_back(chains->memory());
  archive(archive.is_reading() ? log_->replay_end : log_->position, *log_->readings);
  archive.each(archive.is_reading() ? log_->awaited : memories, [&archive](Log::Memory& memory) {
    archive(memory.number, memory.slots, memory.tallies);
  });
}

bool Journal::is_replaying() const { return log_->is_replaying(); }

void Journal::close(bool is_stopping) {
  if (is_replaying() && !is_stopping) throw JournalMismatch();
  log_->replay_end = 0;
  log_->readings.reset();
}

std::unique_ptr<backends::Chains> Journal::create(const backends::Population& population) const {
  return std::make_unique<LoggedChains>(*log_, kernel_, population);
}

}  // namespace manywalk::sampler
