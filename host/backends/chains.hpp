// The one interface to all back ends: a compiled kernel, and a population of chains that runs it.
#pragma once

#include <algorithm>
#include <functional>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "host/plan/plan.hpp"
#include "manywalk/options.hpp"

namespace manywalk::backends {

enum class Bank : std::uint8_t { slots, tallies };

struct RowRange {
  Bank bank;
  int first;
  int count;
};

struct Population {
  std::int64_t chains = 0;
  std::uint64_t seed = 0;
  int levels = 0;
  std::int64_t first_chain = 0;  // the number of its first random stream; all else counts from 0
};

/// Stored draws of one slice and of consecutive chains, laid out [draw][monitor][chain].
struct DrawBlock {
  std::int64_t first_chain;
  std::int64_t chains;
  std::int64_t draws;
  const void* values;
  bool is_single;
};

using DrawSink = std::function<void(const DrawBlock&)>;

struct StoreRequest {
  std::int64_t chains = 0;  // the first so many
  std::int64_t draws = 0;   // that this slice stores
  const DrawSink* sink = nullptr;
};

/// A slice's draws go through buffers of about this size, or of one draw if that is larger.
inline constexpr std::int64_t kDrawBufferBytes = 4 << 20;

/// Memory starts as zeros.
class Chains {
 public:
  virtual ~Chains() = default;

  /// Calls `value` with the row, counted from the first, and the chain.
  virtual void write(RowRange rows, const std::function<double(int, std::int64_t)>& value) = 0;
  virtual void clear(RowRange rows) = 0;

  /// Of the first `chains` chains, row after row.
  [[nodiscard]] virtual std::vector<double> read(RowRange rows, std::int64_t chains) = 0;

  /// Each tally summed over the first `chains` chains. The order varies, so use it on counts.
  [[nodiscard]] virtual std::vector<double> total(int first, int count, std::int64_t chains) = 0;

  virtual void set_tuning(std::span<const double> tuning) = 0;

  /// May return before the slice ends. Its draws reach the sink, in order, by the next `wait`.
  virtual void advance(const kernel::Slice& slice, const StoreRequest& store) = 0;
  virtual void wait() = 0;

  /// A hint that at least so many iterations are to come, from the next slice on.
  virtual void foresee(std::int64_t /*iterations*/) {}

  /// How many iterations would fill a launch of the right length, judging by the latest ones.
  [[nodiscard]] virtual std::int64_t iterations_per_slice() const = 0;

  /// More than these in a launch would not be safe.
  [[nodiscard]] virtual std::int64_t most_iterations_per_slice() const { return 1 << 30; }
  [[nodiscard]] virtual double transfer_seconds() const { return 0; }
};

struct EngineReport {
  bool is_compiled = true;
  std::vector<std::string> warnings;
};

class Kernel {
 public:
  virtual ~Kernel() = default;

  [[nodiscard]] virtual Backend backend() const = 0;
  [[nodiscard]] virtual std::string device() const = 0;

  /// As it stands now.
  [[nodiscard]] virtual EngineReport engine() const { return {}; }

  /// As many as keep the device busy.
  [[nodiscard]] virtual std::int64_t suitable_chains() const = 0;

  /// Of the host's memory. Throws InputError if the chains cannot run at all.
  [[nodiscard]] virtual double host_bytes(const Population& population) const = 0;
  [[nodiscard]] virtual std::unique_ptr<Chains> create(const Population& population) const = 0;
};

[[nodiscard]] inline int tally_rows(const kernel::Layout& layout, int levels) {
  return kernel::kFirstAcceptedTally + layout.moves +
         layout.monitors * kernel::tallies_per_monitor(levels);
}

[[nodiscard]] inline std::size_t scalar_bytes(Precision precision) {
  return precision == Precision::single ? sizeof(float) : sizeof(double);
}

[[nodiscard]] inline double bytes_per_chain(const kernel::Layout& layout, int levels,
                                            Precision precision) {
  return as_double(layout.slots * scalar_bytes(precision) +
                   tally_rows(layout, levels) * sizeof(double));
}

/// Grows a launch towards `target` seconds, but no faster than is safe on a misleading first
/// timing.
[[nodiscard]] inline std::int64_t next_slice(std::int64_t current, std::int64_t iterations,
                                             double seconds, double target) {
  if (iterations == 0 || (iterations < current && seconds < target)) return current;
  const double fitting = as_double(iterations) * std::min(16.0, target / std::max(seconds, 1e-9));
  return static_cast<std::int64_t>(std::clamp(fitting, 1.0, 1e9));
}

}  // namespace manywalk::backends
