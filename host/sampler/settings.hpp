// What a run of the sampler is asked for. Whatever is left empty, the sampler chooses.
#pragma once

#include <filesystem>

#include "host/problem/problem.hpp"

namespace manywalk::sampler {

using problem::kNoIndex;
using problem::Problem;

struct Limits {
  std::optional<double> max_seconds;
  std::optional<std::int64_t> slice;  // most iterations in a launch
  const std::atomic<bool>* stop = nullptr;
  std::function<void(const Progress&)> on_progress;
  double seconds_spent = 0;  // of the limit, before the run began
};

struct WarmupSettings {
  std::optional<std::int64_t> iterations;
  std::optional<double> target_acceptance;
  Precision precision = Precision::double_;
  bool keeps_trace = false;
  bool seeks_modes = false;
};

struct RunSettings {
  WarmupSettings warmup;
  std::optional<std::int64_t> draws;
  std::optional<std::int64_t> thin;
  double ess = 0;
  double hdi = 0;
  int threads = 1;
  std::optional<std::filesystem::path> spool_folder;  // if every draw is to be saved
  std::int64_t least_stored = 0;  // draws of all chains, however long those take
};

}  // namespace manywalk::sampler
