// Refuses options that are out of range or contradict each other.
#pragma once

#include "manywalk/options.hpp"

namespace manywalk::sampler {

void check_options(const Options& options);

/// The seed that was asked for, or a random one small enough to survive a JSON reader's doubles.
[[nodiscard]] std::uint64_t choose_seed(const Options& options);

}  // namespace manywalk::sampler
