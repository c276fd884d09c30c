// Recognises modes that are one answer with its labels swapped, as a mixture's components can be.
#pragma once

#include "host/sampler/modes/mode.hpp"

namespace manywalk::sampler {

/// For each mode, the first one of which it is a relabelling: itself, if there is none before it.
[[nodiscard]] std::vector<std::size_t> find_relabellings(const Problem& problem,
                                                         const std::vector<FoundMode>& modes);

}  // namespace manywalk::sampler
