// Comparisons between back ends.
#pragma once

#include <span>

#include "manywalk/results.hpp"

namespace manywalk::diagnostics {

/// The share of draws that agree within 1e-5, relative to their size where that is over 1.
[[nodiscard]] double share_of_equal_draws(const Draws& a, const Draws& b);

/// For each precision that a real GPU ran in, the chain count from which on it beats the CPU. The
/// rows are one model's, in rising order of chains.
[[nodiscard]] std::vector<BenchCrossover> find_crossovers(std::span<const BenchRow> rows);

}  // namespace manywalk::diagnostics
