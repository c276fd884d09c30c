// Measures the sampler's round-off, and warns when it could bias the answer.
#pragma once

#include <optional>
#include <string>

#include "host/sampler/ensemble.hpp"

namespace manywalk::sampler {

/// Every such warning starts with this.
inline constexpr std::string_view kRoundOffWarning = "round-off";

/// Compares the log density that the chains hold with the same in doubles on the host, and each
/// parameter's spread with the spacing of the numbers there.
[[nodiscard]] std::optional<std::string> check_round_off(
    const Problem& problem, Ensemble& ensemble, Precision precision,
    const std::vector<ParameterSummary>& parameters);

}  // namespace manywalk::sampler
