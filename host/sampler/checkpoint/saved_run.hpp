// What a checkpoint holds of a run that is past warm-up, before its recording.
#pragma once

#include "host/sampler/warmup/warmup.hpp"

namespace manywalk::sampler {

struct SavedRun {
  std::uint64_t moves = 0;  // their fingerprint; the next three belong to them
  WarmupOutcome warmup;
  FinalTuning tuning;
  Walk walk;
  std::vector<std::string> monitors;  // empty if no recording follows
  std::uint64_t seed = 0;             // of the chains, which change it to record afresh
  std::int64_t levels = 0;
  std::int64_t thin = 1;
  std::int64_t untallied = 0;  // iterations of other moves than these
  double ess = 0;              // that it aims for, or 0 if it was given a length
  double seconds = 0;          // of sampling
  bool is_finished = false;

  void transfer(Archive& archive);
};

/// Equal for plans that walk the same unknowns by the same moves, whatever they monitor and
/// wherever they run.
[[nodiscard]] std::uint64_t fingerprint_of_moves(const Problem& problem);

/// Equal for plans whose memory is laid out alike.
[[nodiscard]] std::uint64_t fingerprint_of_memory(const Problem& problem);

/// With those that are recorded only to judge the fit.
[[nodiscard]] std::vector<std::string> recorded_names(const Problem& problem);

}  // namespace manywalk::sampler
