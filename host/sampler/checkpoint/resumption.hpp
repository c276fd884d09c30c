// Reads as much of a checkpoint as must be known before the chains are made, and says how the run
// goes on.
#pragma once

#include "host/sampler/checkpoint/journal.hpp"
#include "host/sampler/checkpoint/saved_run.hpp"
#include "host/sampler/run.hpp"

namespace manywalk::sampler {

struct Resumption {
  /// Changes the request's population to the one that goes on.
  Resumption(const Problem& problem, const backends::Kernel& kernel, RunRequest& request);

  std::optional<Journal> journal;  // if warm-up is to be saved or replayed
  std::optional<SavedRun> saved;
  bool has_same_moves = false;     // so there is no new warm-up
  bool has_same_monitors = false;  // so the earlier draws count
  std::vector<std::string> warnings;
};

/// These two write all that a Resumption reads.
void save_warm_up(Archive& archive, const Problem& problem, Journal& journal);
void save_run(Archive& archive, SavedRun run);

[[nodiscard]] std::string warning_of_new_warm_up(const Archive& resumed);

}  // namespace manywalk::sampler
