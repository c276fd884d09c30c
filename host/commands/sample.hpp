// The steps of the `sample` command, which the other commands take too.
#pragma once

#include "host/backends/chains.hpp"
#include "host/commands/commands.hpp"
#include "host/commands/settings.hpp"
#include "host/sampler/checkpoint/archive.hpp"
#include "host/sampler/starts/starts.hpp"
#include "host/support/machine.hpp"

namespace manywalk::commands {

using problem::Problem;
using problem::Purpose;

/// A problem with its kernel. It must not move, since the kernel points into it.
struct Compiled {
  Compiled(const Options& options, Purpose purpose, Cluster* cluster = nullptr,
           problem::ClientWishes wishes = {});
  Compiled(Problem prepared, std::uint64_t seed)
      : record{.seed = seed}, problem(std::move(prepared)) {}
  Compiled(const Compiled&) = delete;
  Compiled& operator=(const Compiled&) = delete;

  [[nodiscard]] sampler::Starts find_starts(const Options& options, std::int64_t chains);

  [[nodiscard]] backends::Hardware chosen_hardware(const Options& options) const;

  /// Separate, so that bad starts are refused before the wait for a compiler.
  void compile(const Options& options);

  Stopwatch watch;
  Cluster* ranks = nullptr;  // that share the chains
  problem::ClientWishes client;
  RunRecord record;
  std::vector<std::string> warnings;
  Problem problem;
  std::unique_ptr<backends::Kernel> kernel;
};

/// Compiles the kernel if that has not been done, and writes the options' output files.
[[nodiscard]] SampleResult run_sampler(Compiled& compiled, const Options& options,
                                       sampler::Archive* resumed = nullptr);

}  // namespace manywalk::commands
