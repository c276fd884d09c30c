// A checkpoint's header, which says what run it belongs to.
#pragma once

#include "host/problem/problem.hpp"
#include "host/sampler/checkpoint/archive.hpp"

namespace manywalk::commands {

[[nodiscard]] std::string checkpoint_header(const Options& options, const problem::Problem& problem,
                                            const RunRecord& record, std::int64_t chains);

/// Refuses a path that cannot be written, or that the run needs for something else.
void check_checkpoint_path(const Options& options);

class Checkpoint {
 public:
  explicit Checkpoint(const std::string& path);

  /// Fills in what the options leave open, and refuses those that contradict the first run's.
  [[nodiscard]] Options complete(Options options) const;

  /// Refuses another model, and other data.
  void check(const problem::Problem& problem) const;

  [[nodiscard]] sampler::Archive& rest() { return *archive_; }

 private:
  std::unique_ptr<sampler::Archive> archive_;
  std::string header_;
};

}  // namespace manywalk::commands
