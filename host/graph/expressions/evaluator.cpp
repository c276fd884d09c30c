#include "host/graph/expressions/evaluator.hpp"

#include <algorithm>
#include <numeric>

#include "host/graph/library/densities.hpp"
#include "host/graph/library/specials.hpp"
#include "kernels/math/stirling.hpp"

namespace manywalk::graph {
namespace {

bool holds(Comparison comparison, double a, double b) {
  switch (comparison) {
    case Comparison::less: return a < b;
    case Comparison::less_equal: return a <= b;
    case Comparison::equal: return a == b;
    case Comparison::not_equal: break;
  }
  return a != b;
}

double product_of(Numbers factors) {
  double product = 1;
  for (const double factor : factors) {
    if (factor == 0) return 0;
    product *= factor;
  }
  return product;
}

double extreme_of(Op op, Numbers values) {
  if (std::ranges::any_of(values, [](double x) { return std::isnan(x); })) return kNaN;
  return op == Op::minimum ? std::ranges::min(values) : std::ranges::max(values);
}

double log_sum_exp_of(Numbers terms) {
  double largest = -kInfinity;
  for (const double term : terms) largest = term > largest ? term : largest;
  if (std::isinf(largest)) return largest;
  double sum = 0;
  for (const double term : terms) sum += std::isnan(term) ? 0 : std::exp(term - largest);
  return largest + std::log(sum);
}

double picked(double index, Numbers choices) {
  const bool valid = is_whole(index) && index >= 1 && index <= as_double(choices.size());
  return valid ? choices[static_cast<std::size_t>(index) - 1] : kNaN;
}

}  // namespace

double compute(const Node& node, Numbers operands, Numbers weights) {
  const double x = operands.empty() ? kNaN : operands[0];
  const auto distribution = static_cast<Distribution>(node.tag);
  const auto comparison = static_cast<Comparison>(node.tag);
  switch (node.op) {
    case Op::sum: {
      double sum = node.value;
      for (std::size_t i = 0; i < operands.size(); ++i) sum += weights[i] * operands[i];
      return sum;
    }
    case Op::product:
    case Op::zero_times: return product_of(operands);
    case Op::divide: return x / operands[1];
    case Op::power: return std::pow(x, node.value);
    case Op::exp: return std::exp(x);
    case Op::expm1: return std::expm1(x);
    case Op::log: return std::log(x);
    case Op::log1p: return std::log1p(x);
    case Op::logit: return kernel::logit(x);
    case Op::gamma_peak: return kernel::gamma_peak(x);
    case Op::gamma_peak_slope: return kernel::gamma_peak_slope(x);
    case Op::exp_excess: return kernel::exp_excess(x);
    case Op::softplus: return std::max(x, 0.0) + std::log1p(std::exp(-std::abs(x)));
    case Op::ilogit: return 1 / (1 + std::exp(-x));
    case Op::abs: return std::abs(x);
    case Op::floor: return std::floor(x);
    case Op::log_gamma: return x < 0 ? kNaN : std::lgamma(x);
    case Op::compare: return holds(comparison, x, operands[1]) ? 1 : 0;
    case Op::guard: return holds(comparison, x, operands[1]) ? 0 : -kInfinity;
    case Op::select: return x != 0 ? operands[1] : operands[2];
    case Op::pick: return picked(x, operands.subspan(1));
    case Op::minimum:
    case Op::maximum: return extreme_of(node.op, operands);
    case Op::log_sum_exp: return log_sum_exp_of(operands);
    case Op::sum_of_logs: return std::accumulate(operands.begin(), operands.end(), 0.0);
    case Op::special: return describe(static_cast<Special>(node.tag)).compute(operands);
    case Op::density: return log_density(distribution, x, operands.subspan(1));
    case Op::cdf: return tail_areas(distribution, x, operands.subspan(1)).lower;
    case Op::quantile: return quantile(distribution, {x, 1 - x}, operands.subspan(1));
    default: return node.value;
  }
}

Evaluator::Evaluator(const Pool& pool, std::size_t variables, ExternalDensity external)
    : pool_(pool),
      external_(std::move(external)),
      variables_(variables, kNaN),
      values_(pool.size()),
      epochs_(pool.size(), 0) {}

double Evaluator::operator()(NodeId node) {
  const auto done = [this](NodeId id) { return epochs_[id] == epoch_; };
  post_order(pool_, node, done, [this](NodeId id) {
    const Node& self = pool_[id];
    arguments_.clear();
    for (const NodeId operand : pool_.operands(id)) arguments_.push_back(values_[operand]);
    if (self.op == Op::variable) {
      values_[id] = variables_[static_cast<std::size_t>(self.value)];
    } else if (self.op == Op::external) {
      values_[id] = external_(arguments_);
    } else {
      values_[id] = compute(self, arguments_, pool_.weights(id));
    }
    epochs_[id] = epoch_;
    work_ += 1 + self.count;
  });
  return values_[node];
}

std::vector<double> Evaluator::operands_of(NodeId node) {
  std::vector<double> values;
  values.reserve(pool_[node].count);
  for (const NodeId operand : pool_.operands(node)) values.push_back((*this)(operand));
  return values;
}

}  // namespace manywalk::graph
