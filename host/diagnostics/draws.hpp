// Everything that can be said of one quantity's stored draws.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "manywalk/results.hpp"

namespace manywalk::diagnostics {

/// Shorter chains get the between-chain ESS and MCSE: the usual estimate ignores their values.
inline constexpr std::int64_t kFewestDrawsForEss = 12;

/// Bytes of workspace for each draw.
inline constexpr double kWorkspaceBytes = 40;

/// Chains of `draws` draws lie one after another. Leaves the name and the sampler's figures alone.
void summarize_draws(std::span<const double> values, std::int64_t draws, double hdi_mass,
                     ParameterSummary& summary);

}  // namespace manywalk::diagnostics
