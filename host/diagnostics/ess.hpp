// The effective sample size of Vehtari et al. (2021), as R's `posterior` computes it.
#pragma once

#include <cstdint>
#include <optional>
#include <span>

namespace manywalk::diagnostics {

/// The halves of chains that lie one after another. The middle draw of an odd chain is in neither.
struct SplitChains {
  std::span<const double> values;
  std::int64_t draws;
  std::optional<double> cut;  // if given, a value reads as 1 up to it and as 0 above

  [[nodiscard]] std::int64_t length() const { return draws / 2; }
  [[nodiscard]] std::int64_t count() const { return 2 * std::ssize(values) / draws; }
  [[nodiscard]] const double* half(std::int64_t i) const {
    return values.data() + i / 2 * draws + i % 2 * (draws - length());
  }
};

/// NaN for halves under 3 long, and for values that are constant or not finite.
[[nodiscard]] double effective_size(const SplitChains& chains);

}  // namespace manywalk::diagnostics
