// Sizes a run before it starts, and refuses one that cannot fit.
#pragma once

#include "host/backends/chains.hpp"
#include "host/problem/problem.hpp"

namespace manywalk::problem {

inline constexpr std::int64_t kSuperchains = 32;
inline constexpr std::int64_t kFewestChains = 16;  // unless asked for; R-hat and tuning need them
inline constexpr std::int64_t kShortestBatch = 32;

/// A dear model on a CPU needs fewer starts than there are superchains.
[[nodiscard]] std::int64_t most_starts(const Problem& problem, const Options& options);

struct RunSize {
  backends::Population population;
  std::int64_t budget = 0;  // stored draws of each monitor
};

/// Throws InputError with the figure and the flag to change.
[[nodiscard]] RunSize size_run(const Problem& problem, const backends::Kernel& kernel,
                               const Options& options, std::uint64_t seed);

/// Bytes on the host for these chains and their moments.
[[nodiscard]] double chain_bytes(const Problem& problem, const backends::Kernel& kernel,
                                 const backends::Population& population);

/// `what` needs the bytes, and `remedy` says how to need fewer.
void require_memory(double bytes, const std::string& what, const std::string& remedy);

/// A first check that needs no kernel, so that an absurd request is refused before any compiling.
void refuse_absurd_chains(const Problem& problem, double chains, const std::string& remedy);

/// Levels of batch means that suit chains of this many draws.
[[nodiscard]] int levels_for(std::int64_t draws, int most);

[[nodiscard]] std::int64_t default_budget(int monitors, double ess);

}  // namespace manywalk::problem
