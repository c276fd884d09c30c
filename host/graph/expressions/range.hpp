// What is known of an expression's values, given only that each variable is in its support.
#pragma once

#include <cmath>
#include <span>

#include "host/graph/expressions/pool.hpp"
#include "host/support/numbers.hpp"

namespace manywalk::graph {

/// The bounds hold wherever the value is not NaN.
struct Range {
  double low = -kInfinity;
  double high = kInfinity;
  bool whole = false;
  bool has_atoms = true;  // some single value may have positive probability
  bool singular = true;   // so may an infinity, or NaN

  static Range real(double low, double high) { return {low, high, false, false, false}; }
  static Range integers(double low, double high) {
    return {std::ceil(low), std::floor(high), true, true, false};
  }
  static Range exactly(double value) {
    if (std::isnan(value)) return {};
    return {value, value, is_whole(value), true, std::isinf(value)};
  }

  [[nodiscard]] bool may_be_zero() const { return has_atoms && low <= 0 && high >= 0; }
  [[nodiscard]] bool is_positive() const { return low >= 0 && !may_be_zero(); }
  [[nodiscard]] bool is_bounded() const { return std::isfinite(low) && std::isfinite(high); }
  [[nodiscard]] double values() const { return whole ? high - low + 1 : kInfinity; }
};

[[nodiscard]] Range product_range(const Range& a, const Range& b);

/// The range of any node but a variable. `ranges` is indexed by node, and covers the operands.
[[nodiscard]] Range infer_range(const Node& self, std::span<const NodeId> operands,
                                std::span<const double> weights, std::span<const Range> ranges);

}  // namespace manywalk::graph
