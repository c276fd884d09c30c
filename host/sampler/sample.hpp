// One run of the sampler, from a compiled problem to a judged result.
#pragma once

#include "host/backends/chains.hpp"
#include "host/sampler/problem.hpp"
#include "host/support/machine.hpp"

namespace manywalk::sampler {

/// A problem with its kernel. It must not move, since the kernel points into it.
struct Compiled {
  Compiled(const Options& options, Purpose purpose);
  Compiled(Problem prepared, std::uint64_t seed)
      : record{.seed = seed}, problem(std::move(prepared)) {}
  Compiled(const Compiled&) = delete;
  Compiled& operator=(const Compiled&) = delete;

  /// Separate, so that bad starts are refused before the wait for a compiler.
  void compile(const Options& options);

  Stopwatch watch;
  RunRecord record;
  std::vector<std::string> warnings;
  Problem problem;
  std::unique_ptr<backends::Kernel> kernel;
};

/// Compiles the kernel if that has not been done, and writes the options' output files.
[[nodiscard]] SampleResult run_sampler(Compiled& compiled, const Options& options);

}  // namespace manywalk::sampler
