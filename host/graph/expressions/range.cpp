#include "host/graph/expressions/range.hpp"

#include <algorithm>

#include "host/graph/expressions/evaluator.hpp"
#include "host/graph/library/specials.hpp"

namespace manywalk::graph {
namespace {

double times(double a, double b) { return a == 0 || b == 0 ? 0 : a * b; }

Range with_bounds(Range range, double a, double b) {
  if (std::isnan(a) || std::isnan(b)) return {};
  range.low = std::min(a, b);
  range.high = std::max(a, b);
  return range;
}

Range fractional(Range range) {
  range.whole = false;
  return range;
}

Range magnitude(const Range& x) {
  if (x.low < 0 && x.high > 0) return with_bounds(x, 0, std::max(-x.low, x.high));
  return with_bounds(x, std::abs(x.low), std::abs(x.high));
}

Range power_range(Range x, double exponent) {
  if (exponent < 0 && x.may_be_zero()) x.singular = true;
  x.whole = x.whole && is_whole(exponent) && exponent >= 0;
  if (!is_whole(exponent)) {
    x.singular = x.singular || x.low < 0;
    x.low = std::max(x.low, 0.0);
  } else if (is_whole(exponent / 2)) {
    x = magnitude(x);
  } else if (exponent < 0 && x.low < 0 && x.high >= 0) {
    return with_bounds(x, -kInfinity, kInfinity);
  }
  return with_bounds(x, std::pow(x.low + 0.0, exponent), std::pow(x.high, exponent));
}

Range sum_range(double addend, std::span<const NodeId> operands, std::span<const double> weights,
                std::span<const Range> ranges) {
  Range total = Range::exactly(addend);
  for (std::size_t i = 0; i < operands.size(); ++i) {
    const Range part = product_range(Range::exactly(weights[i]), ranges[operands[i]]);
    total = {total.low + part.low, total.high + part.high, total.whole && part.whole,
             total.has_atoms && part.has_atoms, total.singular || part.singular};
  }
  total.has_atoms = total.has_atoms || total.singular;
  return with_bounds(total, total.low, total.high);
}

Range choice_range(Op op, std::span<const NodeId> choices, std::span<const Range> ranges) {
  Range hull = ranges[choices.front()];
  for (const NodeId choice : choices) {
    const Range& next = ranges[choice];
    hull = {op == Op::maximum ? std::max(hull.low, next.low) : std::min(hull.low, next.low),
            op == Op::minimum ? std::min(hull.high, next.high) : std::max(hull.high, next.high),
            hull.whole && next.whole, hull.has_atoms || next.has_atoms,
            hull.singular || next.singular};
  }
  return hull;
}

Range increasing(const Node& node, Range x) {
  const auto at = [&node](double value) { return compute(node, {&value, 1}, {}); };
  x.whole = node.op == Op::floor;
  x.has_atoms = x.has_atoms || x.whole;
  return with_bounds(x, at(x.low), at(x.high));
}

Range special_range(Special special, const Range& x) {
  Range range{describe(special).lowest, describe(special).highest};
  if (special == Special::phi || special == Special::log_phi || special == Special::tanh ||
      special == Special::sin || special == Special::cos) {
    range.has_atoms = x.has_atoms;
    range.singular = x.singular;
  }
  if (special == Special::pow && x.low >= 0) range.low = 0;
  range.whole = special >= Special::poisson_quantile;
  return range;
}

}  // namespace

Range product_range(const Range& a, const Range& b) {
  const auto [low, high] = std::minmax(
      {times(a.low, b.low), times(a.low, b.high), times(a.high, b.low), times(a.high, b.high)});
  const bool singular = a.singular || b.singular;
  const bool has_atoms =
      (a.has_atoms && b.has_atoms) || a.may_be_zero() || b.may_be_zero() || singular;
  return {low, high, a.whole && b.whole, has_atoms, singular};
}

Range infer_range(const Node& self, std::span<const NodeId> operands,
                  std::span<const double> weights, std::span<const Range> ranges) {
  if (self.op == Op::constant) return Range::exactly(self.value);
  if (self.op == Op::sum) return sum_range(self.value, operands, weights, ranges);
  Range x = operands.empty() ? Range{} : ranges[operands.front()];
  switch (self.op) {
    case Op::product:
    case Op::zero_times:
      for (const NodeId factor : operands.subspan(1)) x = product_range(x, ranges[factor]);
      return x;
    case Op::divide: return fractional(product_range(x, power_range(ranges[operands[1]], -1)));
    case Op::power: return power_range(x, self.value);
    case Op::log:
      x.singular = x.singular || !x.is_positive();
      x.low = std::max(x.low, 0.0);
      return increasing(self, x);
    case Op::log1p:
      x.singular = x.singular || x.low < -1 || (x.low == -1 && x.has_atoms);
      x.low = std::max(x.low, -1.0);
      return increasing(self, x);
    case Op::logit:
      return {-kInfinity, kInfinity, false, x.has_atoms,
              x.singular || x.has_atoms || x.low < 0 || x.high > 1};
    case Op::gamma_peak:
    case Op::gamma_peak_slope:
      return {-kInfinity, kInfinity, false, x.has_atoms, x.singular || !x.is_positive()};
    case Op::exp_excess: return {0, kInfinity, false, x.has_atoms, x.singular};
    case Op::exp:
    case Op::expm1:
    case Op::softplus:
    case Op::ilogit:
    case Op::floor: return increasing(self, x);
    case Op::abs: return magnitude(x);
    case Op::log_gamma: return {-1, kInfinity, false, x.has_atoms, x.singular || !x.is_positive()};
    case Op::compare: return Range::integers(0, 1);
    case Op::guard: return {-kInfinity, 0};
    case Op::select:
    case Op::pick: return choice_range(self.op, operands.subspan(1), ranges);
    case Op::minimum:
    case Op::maximum: return choice_range(self.op, operands, ranges);
    case Op::special: return special_range(static_cast<Special>(self.tag), x);
    case Op::cdf: return {0, 1};
    default: return {};
  }
}

}  // namespace manywalk::graph
