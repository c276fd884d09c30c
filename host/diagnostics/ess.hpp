// The effective sample size of Vehtari et al. (2021), as R's `posterior` computes it.
#pragma once

#include <cstdint>
#include <span>

namespace manywalk::diagnostics {

/// Of sequences of `length` values that lie one after another. It centres them in place. NaN for
/// sequences under 3 long, and for values that are constant or not finite.
[[nodiscard]] double effective_size(std::span<double> sequences, std::int64_t length);

/// R-hat of the same sequences, with the same rule for NaN.
[[nodiscard]] double rhat_of(std::span<const double> sequences, std::int64_t length);

}  // namespace manywalk::diagnostics
