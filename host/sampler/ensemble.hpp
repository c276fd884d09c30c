// A population of chains on any back end, run in slices that leave no trace in the draws.
#pragma once

#include "host/backends/chains.hpp"
#include "host/diagnostics/moments.hpp"
#include "host/sampler/checkpoint/archive.hpp"
#include "host/sampler/control.hpp"
#include "host/sampler/warmup/tracer.hpp"

namespace manywalk::sampler {

/// Which draws leave the back end: every `stride`-th of the first `chains` chains.
struct Storing {
  std::int64_t chains = 0;
  std::int64_t stride = 1;
  backends::DrawSink sink;
};

/// All that the chains' next moves depend on, row after row. The plan's other slots follow from it.
struct Walk {
  std::vector<double> coordinates;
  std::vector<double> steps;
  std::vector<double> streams;  // where the random numbers have got to
  std::vector<double> acceptances;
};

/// Writes whole rows as they were read, perhaps from another back end.
void put_back(backends::Chains& chains, backends::RowRange rows, std::span<const double> values);

class Ensemble {
 public:
  using Values = std::function<double(int, std::int64_t)>;

  Ensemble(const Problem& problem, const backends::Kernel& kernel, backends::Population population,
           Control& control);

  [[nodiscard]] std::int64_t size() const { return population_.chains; }
  [[nodiscard]] double transfer_seconds() const { return chains_->transfer_seconds(); }

  /// From a coordinate and a chain.
  void place(const Values& value);

  /// From a step, counted from `first`, and a chain.
  void set_steps(int first, int count, const Values& value);
  void set_tuning(const std::vector<double>& tuning) { chains_->set_tuning(tuning); }

  /// Records nothing. Returns the iterations made, which are fewer if the control says stop.
  /// The moves that are not made in every iteration go by its number, which starts at `first`.
  std::int64_t iterate(std::int64_t iterations, bool adapts, std::int64_t first = 0);

  /// The tracer, or none, watches the calls of `iterate` from now on.
  void trace_with(Tracer* tracer) { tracer_ = tracer; }

  /// Forgets all earlier draws and acceptances.
  void begin_draws(std::int64_t thin);

  /// Returns the draws made.
  std::int64_t draw(std::int64_t draws, const Storing& storing);
  [[nodiscard]] std::int64_t iterations_drawn() const { return iteration_; }

  /// For each monitor, since the last call.
  [[nodiscard]] std::vector<diagnostics::ChainMoments> take_moments();

  /// These cover all draws, and need a population with levels.
  [[nodiscard]] std::vector<diagnostics::BatchLevel> batch_levels(int monitor);
  [[nodiscard]] std::vector<double> squared_jumps(int monitor);

  /// These are of the first `chains` chains, row after row.
  [[nodiscard]] std::vector<double> slots(int first, int count, std::int64_t chains);
  [[nodiscard]] std::vector<double> gather(std::span<const int> wanted, std::int64_t chains);
  [[nodiscard]] std::vector<double> log_densities(std::int64_t chains);
  [[nodiscard]] std::vector<double> acceptances(int move);

  /// For each move, summed over the first `chains` chains.
  [[nodiscard]] std::vector<double> total_acceptances(std::int64_t chains);
  void clear_acceptances();

  [[nodiscard]] Walk walk();

  /// Leaves alone a part that is empty.
  void restore(const Walk& walk);

  /// The count of the draws, and the monitors' running sums.
  void transfer_sums(Archive& archive);

 private:
  void launch(kernel::Slice slice, const backends::StoreRequest& store);
  [[nodiscard]] kernel::Slice unrecorded(std::int64_t iterations) const;
  [[nodiscard]] std::int64_t next_length(std::int64_t left) const;
  [[nodiscard]] int monitor_row(int monitor) const;
  [[nodiscard]] std::vector<double> tally(int row);
  [[nodiscard]] std::int64_t batch() const;

  const Problem& problem_;
  const kernel::Layout& layout_;
  backends::Population population_;
  Control& control_;
  std::unique_ptr<backends::Chains> chains_;
  Tracer* tracer_ = nullptr;
  bool is_stale_ = true;
  bool is_beginning_ = false;
  std::int64_t thin_ = 1;
  std::int64_t iteration_ = 0;  // since the draws began
  std::int64_t flushed_ = 0;
  std::int64_t segment_start_ = 0;
};

}  // namespace manywalk::sampler
