#include "host/diagnostics/comparison.hpp"

#include <algorithm>

#include "host/support/numbers.hpp"

namespace manywalk::diagnostics {

double share_of_equal_draws(const Draws& a, const Draws& b) {
  if (a.chains != b.chains || a.draws != b.draws || a.values.size() != b.values.size()) return 0;
  double equal = 0;
  for (std::size_t parameter = 0; parameter < a.values.size(); ++parameter) {
    for (std::size_t i = 0; i < a.values[parameter].size(); ++i) {
      const double x = a.values[parameter][i];
      const double y = b.values[parameter][i];
      if (x == y || (std::isnan(x) && std::isnan(y)) ||
          std::abs(x - y) <= 1e-5 * std::max(1.0, std::abs(x)))
        ++equal;
    }
  }
  return equal / (as_double(a.chains * a.draws) * as_double(a.values.size()));
}

std::vector<BenchCrossover> find_crossovers(std::span<const BenchRow> rows) {
  std::vector<BenchCrossover> crossovers;
  for (const BenchRow& row : rows) {
    if (std::isnan(row.versus_cpu)) continue;
    if (crossovers.empty() || crossovers.back().precision != row.run.precision) {
      crossovers.push_back({row.model, row.run.precision, std::nullopt});
    }
    std::optional<std::int64_t>& chains = crossovers.back().chains;
    chains = row.versus_cpu > 1 ? std::optional(chains.value_or(row.chains)) : std::nullopt;
  }
  return crossovers;
}

}  // namespace manywalk::diagnostics
