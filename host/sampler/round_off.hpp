// Measures the sampler's round-off, and warns when it could bias the answer.
#pragma once

#include <optional>
#include <string>

#include "host/diagnostics/verdict.hpp"
#include "host/sampler/ensemble.hpp"

namespace manywalk::sampler {

/// Every such warning starts with this.
inline constexpr std::string_view kRoundOffWarning = "round-off";

/// Gives the summary of a constant to each derived node that varies only by rounding, as the
/// diagonal of a correlation matrix does.
void settle_constants(const Problem& problem, Ensemble& ensemble, Precision precision,
                      std::vector<ParameterSummary>& parameters,
                      std::vector<diagnostics::Evidence>& evidence);

/// Compares the log density that the chains hold with the same in doubles on the host, and each
/// parameter's spread with the spacing of the numbers there.
[[nodiscard]] std::optional<std::string> check_round_off(
    const Problem& problem, Ensemble& ensemble, Precision precision,
    const std::vector<ParameterSummary>& parameters);

}  // namespace manywalk::sampler
