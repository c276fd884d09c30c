#include "host/sampler/ensemble.hpp"

#include <algorithm>

#include <numeric>
#include "host/problem/sizing.hpp"

namespace manywalk::sampler {
namespace {

using backends::Bank;
using diagnostics::ChainMoments;

constexpr std::int64_t kFlushPeriod = 256;       // when no batch means are kept
constexpr std::int64_t kLongestSlice = 1 << 15;  // a float must count its acceptances exactly
constexpr std::int64_t kNever = 1 << 30;
constexpr std::int64_t kMostValuesAtOnce = 1 << 22;

}  // namespace

void put_back(backends::Chains& chains, backends::RowRange rows, std::span<const double> values) {
  if (values.empty()) return;
  const std::int64_t size = std::ssize(values) / rows.count;
  chains.write(rows, [&](int row, std::int64_t chain) {
    // All chains have drawn as many random numbers, which a CPU notes for the first of a tile
    // alone.
    const bool is_common = rows.bank == Bank::tallies && rows.first + row <= kernel::kHasSpare;
    return values[row * size + (is_common ? 0 : chain)];
  });
}

Ensemble::Ensemble(const Problem& problem, const backends::Kernel& kernel,
                   backends::Population population, Control& control)
    : problem_(problem),
      layout_(problem.plan.layout),
      population_(population),
      control_(control),
      chains_(kernel.create(population)) {}

void Ensemble::place(const Values& value) {
  chains_->write({Bank::slots, 0, problem_.coordinates()}, value);
  is_stale_ = true;
}

void Ensemble::set_steps(int first, int count, const Values& value) {
  chains_->write({Bank::slots, problem_.first_step_slot() + first, count}, value);
}

std::int64_t Ensemble::batch() const {
  return population_.levels > 0 ? problem::kShortestBatch : kFlushPeriod;
}

kernel::Slice Ensemble::unrecorded(std::int64_t iterations) const {
  kernel::Slice slice{};
  slice.iterations = iterations;
  slice.thin = slice.until_draw = slice.store_period = slice.until_store = slice.until_flush =
      kNever;
  slice.batch = batch();
  return slice;
}

void Ensemble::launch(kernel::Slice slice, const backends::StoreRequest& store) {
  slice.refreshes = std::exchange(is_stale_, false) ? 1 : 0;
  chains_->advance(slice, store);
  control_.advance(slice.iterations);
}

std::int64_t Ensemble::next_length(std::int64_t left) const {
  return std::min({left, kLongestSlice, chains_->most_iterations_per_slice(),
                   control_.limits().slice.value_or(chains_->iterations_per_slice())});
}

std::int64_t Ensemble::iterate(std::int64_t iterations, bool adapts, std::int64_t first) {
  std::int64_t done = 0;
  chains_->foresee(iterations);
  while (done < iterations && !control_.should_stop()) {
    if (tracer_ != nullptr && tracer_->wait() == 0)
      tracer_->observe(slots(0, problem_.coordinates(), tracer_->chains()));
    kernel::Slice slice = unrecorded(next_length(iterations - done));
    if (tracer_ != nullptr) {
      slice.iterations = std::min<std::int64_t>(slice.iterations, tracer_->wait());
      tracer_->advance(slice.iterations);
    }
    slice.first_iteration = first + done;
    slice.adapts = adapts ? 1 : 0;
    launch(slice, {});
    done += slice.iterations;
  }
  chains_->wait();
  return done;
}

void Ensemble::begin_draws(std::int64_t thin) {
  chains_->clear({Bank::tallies, kernel::kFirstAcceptedTally,
                  backends::tally_rows(layout_, population_.levels) - kernel::kFirstAcceptedTally});
  is_beginning_ = true;
  thin_ = thin;
  iteration_ = flushed_ = segment_start_ = 0;
}

std::int64_t Ensemble::draw(std::int64_t draws, const Storing& storing) {
  const std::int64_t first = iteration_ / thin_;
  const std::int64_t end = std::max(iteration_, (first + draws) * thin_);
  chains_->foresee(std::max(end, control_.progress.total) - iteration_);
  const std::int64_t store_period = storing.stride * thin_;
  const std::int64_t draw_bytes = std::max<std::int64_t>(1, storing.chains * layout_.monitors * 8);
  const std::int64_t buffered =
      std::clamp<std::int64_t>(backends::kDrawBufferBytes / draw_bytes, 1, kLongestSlice);
  const auto until = [this](std::int64_t period) { return period - iteration_ % period; };
  for (bool is_last = false; !is_last;) {
    const std::int64_t room =
        until(store_period) + (buffered - 1) * std::min(store_period, kLongestSlice);
    // A run that is told to stop still owes one launch, of no iterations, to flush its sums.
    const std::int64_t length =
        control_.should_stop() ? 0 : next_length(std::min(end - iteration_, room));
    is_last = length == 0 || iteration_ + length == end;
    const kernel::Slice slice{.iterations = length,
                              .first_iteration = iteration_,
                              .thin = thin_,
                              .until_draw = until(thin_),
                              .store_period = store_period,
                              .until_store = until(store_period),
                              .batch = batch(),
                              .until_flush = until(batch() * thin_),
                              .drawn = iteration_ / thin_,
                              .flushed = flushed_,
                              .segment_start = segment_start_,
                              .refreshes = 0,
                              .begins_draws = std::exchange(is_beginning_, false) ? 1 : 0,
                              .ends_segment = is_last ? 1 : 0,
                              .adapts = 0};
    const std::int64_t stored = (iteration_ + length) / store_period - iteration_ / store_period;
    launch(slice, {storing.chains, stored, &storing.sink});
    iteration_ += length;
    const std::int64_t drawn = iteration_ / thin_;
    flushed_ = is_last ? drawn : std::max(flushed_, drawn / batch() * batch());
  }
  chains_->wait();
  return iteration_ / thin_ - first;
}

int Ensemble::monitor_row(int monitor) const {
  return kernel::kFirstAcceptedTally + layout_.moves +
         monitor * kernel::tallies_per_monitor(population_.levels);
}

std::vector<double> Ensemble::tally(int row) {
  return chains_->read({Bank::tallies, row, 1}, size());
}

std::vector<ChainMoments> Ensemble::take_moments() {
  const double count = as_double(flushed_ - segment_start_);
  segment_start_ = flushed_;
  std::vector<ChainMoments> moments(layout_.monitors);
  for (int monitor = 0; monitor < layout_.monitors && count > 0; ++monitor) {
    const int row = monitor_row(monitor);
    moments[monitor] = {count, tally(row + kernel::kMean), tally(row + kernel::kSquares)};
    chains_->clear({Bank::tallies, row, kernel::kSquares + 1});
  }
  return moments;
}

std::vector<diagnostics::BatchLevel> Ensemble::batch_levels(int monitor) {
  std::vector<diagnostics::BatchLevel> levels;
  for (int level = 0; level < population_.levels; ++level) {
    const std::int64_t length = batch() << level;
    const std::int64_t count = flushed_ / length;
    if (count == 0) break;
    const int row = monitor_row(monitor) + kernel::kFirstLevel + kernel::kTalliesPerLevel * level;
    levels.push_back(
        {as_double(length),
         {as_double(count), tally(row + kernel::kBatchMean), tally(row + kernel::kBatchSquares)}});
  }
  return levels;
}

std::vector<double> Ensemble::squared_jumps(int monitor) {
  return tally(monitor_row(monitor) + kernel::kJumps);
}

std::vector<double> Ensemble::slots(int first, int count, std::int64_t chains) {
  if (is_stale_) launch(unrecorded(0), {});
  return chains_->read({Bank::slots, first, count}, chains);
}

std::vector<double> Ensemble::gather(std::span<const int> wanted, std::int64_t chains) {
  constexpr int kWidestGap = 8;
  std::vector<std::size_t> order(wanted.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::sort(order, {}, [wanted](std::size_t i) { return wanted[i]; });
  std::vector<double> values(wanted.size() * chains);
  for (std::size_t first = 0, end = 0; first < order.size(); first = end) {
    while (++end < order.size() && wanted[order[end]] <= wanted[order[end - 1]] + kWidestGap) {
    }
    const int lowest = wanted[order[first]];
    const std::vector<double> rows = slots(lowest, wanted[order[end - 1]] - lowest + 1, chains);
    for (std::size_t k = first; k < end; ++k)
      std::copy_n(&rows[(wanted[order[k]] - lowest) * chains], chains, &values[order[k] * chains]);
  }
  return values;
}

std::vector<double> Ensemble::log_densities(std::int64_t chains) {
  const std::vector<int>& factors = problem_.plan.density_slots;
  std::vector<double> sums(chains);
  const auto most_rows =
      static_cast<std::size_t>(std::max<std::int64_t>(1, kMostValuesAtOnce / chains));
  for (std::size_t first = 0, end = 0; first < factors.size(); first = end) {
    ++end;
    while (end < factors.size() && end - first < most_rows && factors[end] == factors[end - 1] + 1)
      ++end;
    const std::vector<double> values = slots(factors[first], static_cast<int>(end - first), chains);
    for (std::size_t start = 0; start < values.size(); start += chains) {
      for (std::int64_t chain = 0; chain < chains; ++chain) sums[chain] += values[start + chain];
    }
  }
  return sums;
}

std::vector<double> Ensemble::acceptances(int move) {
  return tally(kernel::kFirstAcceptedTally + move);
}

std::vector<double> Ensemble::total_acceptances(std::int64_t chains) {
  return chains_->total(kernel::kFirstAcceptedTally, layout_.moves, chains);
}

void Ensemble::clear_acceptances() {
  chains_->clear({Bank::tallies, kernel::kFirstAcceptedTally, layout_.moves});
}

Walk Ensemble::walk() {
  chains_->wait();
  return {chains_->read({Bank::slots, 0, problem_.coordinates()}, size()),
          chains_->read({Bank::slots, problem_.first_step_slot(), problem_.step_count()}, size()),
          chains_->read({Bank::tallies, 0, kernel::kFirstAcceptedTally}, size()),
          chains_->read({Bank::tallies, kernel::kFirstAcceptedTally, layout_.moves}, size())};
}

void Ensemble::restore(const Walk& walk) {
  put_back(*chains_, {Bank::slots, 0, problem_.coordinates()}, walk.coordinates);
  put_back(*chains_, {Bank::slots, problem_.first_step_slot(), problem_.step_count()}, walk.steps);
  put_back(*chains_, {Bank::tallies, 0, kernel::kFirstAcceptedTally}, walk.streams);
  put_back(*chains_, {Bank::tallies, kernel::kFirstAcceptedTally, layout_.moves}, walk.acceptances);
  is_stale_ = true;
}

void Ensemble::transfer_sums(Archive& archive) {
  archive(is_beginning_, thin_, iteration_, flushed_, segment_start_);
  archive.require(thin_ > 0 && iteration_ >= 0);
  const backends::RowRange partial{Bank::slots, layout_.first_partial,
                                   layout_.lasting - layout_.first_partial};
  const backends::RowRange flushed{Bank::tallies, monitor_row(0),
                                   monitor_row(layout_.monitors) - monitor_row(0)};
  for (const backends::RowRange rows : {partial, flushed}) {
    std::vector<double> values;
    if (!archive.is_reading()) values = chains_->read(rows, size());
    archive(values);
    archive.require(std::ssize(values) == rows.count * size());
    if (archive.is_reading()) put_back(*chains_, rows, values);
  }
}

}  // namespace manywalk::sampler
