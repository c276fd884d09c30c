// Lets warm-up be resumed at any moment. All that warm-up decides follows from what it reads from
// the chains, so a checkpoint holds those readings and the chains' memory. A resumed run makes the
// same decisions from the readings, without moving a chain, until it is where the first one was.
#pragma once

#include <exception>

#include "host/backends/chains.hpp"
#include "host/sampler/checkpoint/archive.hpp"

namespace manywalk::sampler {

/// The run asked for something else than the one that wrote the journal, as another release may.
struct JournalMismatch : std::exception {};

class Journal final : public backends::Kernel {
 public:
  Journal(const backends::Kernel& kernel, const kernel::Layout& layout,
          const std::filesystem::path& folder);
  Journal(const Journal&) = delete;
  Journal& operator=(const Journal&) = delete;
  ~Journal() override;

  /// Reading must come before the first chains are made.
  void transfer(Archive& archive);
  [[nodiscard]] bool is_replaying() const;

  /// From now on the chains are left to themselves. Only a run that `is_stopping` may do so in
  /// mid-replay.
  void close(bool is_stopping);

  [[nodiscard]] Backend backend() const override { return kernel_.backend(); }
  [[nodiscard]] std::string device() const override { return kernel_.device(); }
  [[nodiscard]] std::int64_t suitable_chains() const override { return kernel_.suitable_chains(); }
  [[nodiscard]] double host_bytes(const backends::Population& population) const override {
    return kernel_.host_bytes(population);
  }
  [[nodiscard]] std::unique_ptr<backends::Chains> create(
      const backends::Population& population) const override;

 private:
  struct Log;
  class LoggedChains;

  const backends::Kernel& kernel_;
  std::unique_ptr<Log> log_;
};

}  // namespace manywalk::sampler
