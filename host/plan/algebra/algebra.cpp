#include "host/plan/algebra/algebra.hpp"

#include <algorithm>

#include "host/plan/algebra/spelling.hpp"

namespace manywalk::plan {
namespace {

using graph::Comparison;
using graph::Node;
using graph::Special;
using Terms = boost::container::small_vector<Term, 8>;

// Longer sums and products stay nested, or a cumulative one would grow with the square of its
// length.
constexpr std::size_t kLongestInlined = 8;
constexpr int kDeepestLog = 24;
constexpr double kLargestWholePower = 64;

void sort_by_node(Terms& terms) {
  std::stable_sort(terms.begin(), terms.end(),
                   [](const Term& a, const Term& b) { return a.node < b.node; });
}

bool is_boolean(const Range& range) { return range.whole && range.low >= 0 && range.high <= 1; }

/// Whether a is below b with probability one.
bool is_below(const Range& a, const Range& b) {
  return a.high < b.low || (a.high == b.low && !(a.has_atoms && b.has_atoms));
}

std::optional<bool> decide(Comparison comparison, const Range& a, const Range& b) {
  if (is_below(a, b)) return comparison != Comparison::equal;
  if (is_below(b, a)) return comparison == Comparison::not_equal;
  if (comparison == Comparison::less_equal && a.high <= b.low) return true;
  if (comparison == Comparison::less && b.high <= a.low) return false;
  return std::nullopt;
}

}  // namespace

NodeId Algebra::variable(std::size_t number, const Range& range, std::uint8_t tag) {
  const NodeId node = verbatim({.op = Op::variable, .tag = tag, .value = as_double(number)}, {});
  ranges_[node] = range;
  return node;
}

NodeId Algebra::verbatim(const Node& shape, std::span<const NodeId> operands,
                         std::span<const double> weights) {
  const NodeId node = Builder::make(shape, operands, weights);
  for (auto added = static_cast<NodeId>(ranges_.size()); added < pool().size(); ++added) {
    ranges_.push_back(
        infer_range(pool()[added], pool().operands(added), pool().weights(added), ranges_));
  }
  return node;
}

void Algebra::narrow(NodeId node, const Range& fact) {
  if (pool().is_constant(node)) return;
  Range& known = ranges_[node];
  known = {std::max(known.low, fact.low), std::min(known.high, fact.high),
           known.whole || fact.whole, known.has_atoms && fact.has_atoms,
           known.singular && fact.singular};
}

NodeId Algebra::make(const Node& shape, std::span<const NodeId> operands,
                     std::span<const double> weights) {
  if (std::ranges::all_of(operands, [this](NodeId id) { return pool().is_constant(id); })) {
    return verbatim(shape, operands, weights);
  }
  if (shape.op >= Op::density) return spell_out(*this, shape, operands);
  if (shape.op == Op::product && needs_zero_safety(operands)) {
    return make_zero_safe_product(operands);
  }
  if (!simplifies_) return verbatim(shape, operands, weights);
  // The form as written may have tighter bounds than the simplified one.
  const Range written = infer_range(shape, operands, weights, ranges_);
  const NodeId node = simplify(shape, operands, weights);
  narrow(node, written);
  return node;
}

NodeId Algebra::simplify(const Node& shape, std::span<const NodeId> operands,
                         std::span<const double> weights) {
  const NodeId x = operands[0];
  switch (shape.op) {
    case Op::sum: return make_sum(shape.value, operands, weights);
    case Op::product: return make_product(operands);
    case Op::zero_times: return apply(Op::product, {x, operands[1]});
    case Op::divide: return make_quotient(x, operands[1]);
    case Op::power: return make_power(x, shape.value);
    case Op::exp: return make_exp(x);
    case Op::log: return make_log(x);
    case Op::log1p: return make_log1p(x);
    case Op::logit: return make_logit(x);
    case Op::abs: return range(x).low >= 0 ? x : verbatim(shape, operands);
    case Op::floor: return range(x).whole ? x : verbatim(shape, operands);
    case Op::compare:
    case Op::guard: return make_comparison(shape, x, operands[1]);
    case Op::minimum:
    case Op::maximum:
    case Op::log_sum_exp: return make_choice(shape, operands);
    case Op::select: return operands[1] == operands[2] ? operands[1] : verbatim(shape, operands);
    default: break;
  }
  if (shape.op == Op::special && static_cast<Special>(shape.tag) == Special::pow) {
    if (pool().is_constant(operands[1])) return power(x, pool()[operands[1]].value);
    if (range(x).low >= 0) return exp(wrap(operands[1]) * log(wrap(x))).id;
  }
  return verbatim(shape, operands);
}

bool Algebra::is(NodeId node, Special special) const {
  return is(node, Op::special) && static_cast<Special>(pool()[node].tag) == special;
}

bool Algebra::are_non_negative(std::span<const NodeId> nodes) const {
  return std::ranges::all_of(nodes, [this](NodeId id) { return range(id).low >= 0; });
}

Algebra::Scaled Algebra::unscale(NodeId node) const {
  const Node& self = pool()[node];
  if (self.op != Op::sum || self.count != 1 || self.value != 0) return {1, node};
  return {pool().weight(node), pool().operand(node)};
}

NodeId Algebra::make_sum(double addend, std::span<const NodeId> operands,
                         std::span<const double> weights) {
  Terms terms;
  for (std::size_t i = 0; i < operands.size(); ++i) {
    const Node& node = pool()[operands[i]];
    if (weights[i] == 0) continue;
    if (node.op != Op::constant && (node.op != Op::sum || node.count > kLongestInlined)) {
      terms.push_back({operands[i], weights[i]});
      continue;
    }
    addend += weights[i] * node.value;
    for (std::size_t j = 0; j < node.count; ++j) {
      terms.push_back({pool().operand(operands[i], j), weights[i] * pool().weight(operands[i], j)});
    }
  }
  sort_by_node(terms);
  NodeList nodes;
  boost::container::small_vector<double, 8> merged;
  for (std::size_t i = 0; i < terms.size();) {
    Term term = terms[i];
    while (++i < terms.size() && terms[i].node == term.node) term.weight += terms[i].weight;
    if (term.weight == 0) continue;
    nodes.push_back(term.node);
    merged.push_back(term.weight);
  }
  if (nodes.empty() || !std::isfinite(addend)) return number(addend);
  if (nodes.size() == 1) {
    if (addend == 0 && merged[0] == 1) return nodes[0];
    const NodeId complement = make_complement(addend, {nodes[0], merged[0]});
    if (complement != kNoNode) return complement;
  }
  return verbatim({.op = Op::sum, .value = addend}, view(nodes), {merged.data(), merged.size()});
}

// One minus an inverse link is another, which keeps its digits in the tail and has a simple log.
NodeId Algebra::make_complement(double addend, const Term& term) {
  if (pool()[term.node].count != 1) return kNoNode;
  const Formula x = wrap(pool().operand(term.node));
  if (term.weight == addend && is(term.node, Op::expm1)) return (addend * exp(x)).id;
  if (term.weight != -addend) return kNoNode;
  if (is(term.node, Op::ilogit)) return (addend * ilogit(-x)).id;
  if (is(term.node, Special::phi)) return (addend * graph::special(Special::phi, -x)).id;
  return kNoNode;
}

bool Algebra::needs_zero_safety(std::span<const NodeId> factors) const {
  int singular = 0;
  int zero = 0;
  int both = 0;
  for (const NodeId factor : factors) {
    const Range known = range(factor);
    if (pool().is_constant(factor) && known.singular) return true;  // it cannot be a weight
    singular += known.singular ? 1 : 0;
    zero += known.may_be_zero() ? 1 : 0;
    both += known.singular && known.may_be_zero() ? 1 : 0;
  }
  return singular * zero > both;
}

NodeId Algebra::make_zero_safe_product(std::span<const NodeId> operands) {
  NodeList regular{number(1)};
  NodeList singular;
  for (const NodeId factor : operands)
    (range(factor).singular ? singular : regular).push_back(factor);
  NodeId result = apply(Op::product, regular);
  for (const NodeId factor : singular) {
    if (pool().equals(result, 0)) break;
    result = pool().equals(result, 1) ? factor
                                      : verbatim({.op = Op::zero_times}, view({result, factor}));
  }
  return result;
}

NodeId Algebra::make_product(std::span<const NodeId> operands) {
  double coefficient = 1;
  Terms powers;  // the weight is the exponent
  const auto take = [&](NodeId factor) {
    const bool is_power = is(factor, Op::power);
    powers.push_back(
        {is_power ? pool().operand(factor) : factor, is_power ? pool()[factor].value : 1});
  };
  for (const NodeId operand : operands) {
    const auto [factor, node] = unscale(operand);
    coefficient *= pool().is_constant(node) ? pool()[node].value : factor;
    if (is(node, Op::product) && pool()[node].count <= kLongestInlined) {
      std::ranges::for_each(pool().operands(node), take);
    } else if (!pool().is_constant(node)) {
      take(node);
    }
  }
  sort_by_node(powers);
  NodeList factors;
  for (std::size_t i = 0; i < powers.size();) {
    Term term = powers[i];
    const Range base = range(term.node);
    while (++i < powers.size() && powers[i].node == term.node) {
      const bool same_sign = (term.weight > 0) == (powers[i].weight > 0);
      const bool whole = is_whole(term.weight) && is_whole(powers[i].weight);
      if (!(whole || base.low >= 0) || !(same_sign || !base.may_be_zero())) break;
      term.weight += powers[i].weight;
    }
    if (term.weight != 0) factors.push_back(power(term.node, term.weight));
  }
  std::sort(factors.begin(), factors.end());
  const NodeId product =
      factors.size() == 1 ? factors[0] : verbatim({.op = Op::product}, view(factors));
  return linear(0, {{product, coefficient}});
}

NodeId Algebra::make_quotient(NodeId numerator, NodeId denominator) {
  if (pool().equals(denominator, 0)) return number(kNaN);
  // A ratio of counts must be exact: 49 times the reciprocal of 49 is not 1.
  if (range(numerator).has_atoms && range(denominator).has_atoms) {
    return verbatim({.op = Op::divide}, view({numerator, denominator}));
  }
  return apply(Op::product, {numerator, power(denominator, -1)});
}

NodeId Algebra::make_power(NodeId base, double exponent) {
  if (exponent == 0) return number(1);
  if (exponent == 1 || (exponent > 0 && is_boolean(range(base)))) return base;
  const bool whole = is_whole(exponent);
  if (const auto [factor, node] = unscale(base); node != base && (whole || factor > 0)) {
    const double scaled = std::pow(factor, exponent);
    if (std::isnormal(scaled)) return linear(0, {{power(node, exponent), scaled}});
  }
  const Node self = pool()[base];
  NodeList inner = pool().copy_operands(base);
  if (self.op == Op::exp) return exp(exponent * wrap(inner[0])).id;
  if (self.op == Op::power && ((whole && is_whole(self.value)) || are_non_negative(view(inner)))) {
    return power(inner[0], self.value * exponent);
  }
  if (self.op == Op::product && self.count <= kLongestInlined &&
      (whole || are_non_negative(view(inner)))) {
    for (NodeId& factor : inner) factor = power(factor, exponent);
    return apply(Op::product, inner);
  }
  if (!whole && std::abs(exponent) != 0.5 && std::isfinite(exponent)) {
    return verbatim({.op = Op::exp}, view({(exponent * log(wrap(base))).id}));
  }
  return verbatim({.op = Op::power, .value = exponent}, {&base, 1});
}

// exp(2 log a + 3 log b) is a few multiplications.
NodeId Algebra::make_exp(NodeId x) {
  const Node self = pool()[x];
  if (self.op == Op::log && are_non_negative(pool().operands(x))) return pool().operand(x);
  bool is_monomial = self.op == Op::sum && self.count <= 4 && std::abs(self.value) < 50;
  for (std::size_t i = 0; is_monomial && i < self.count; ++i) {
    const NodeId term = pool().operand(x, i);
    const double weight = pool().weight(x, i);
    is_monomial = is(term, Op::log) && are_non_negative(pool().operands(term)) &&
                  is_whole(weight) && std::abs(weight) <= kLargestWholePower;
  }
  if (!is_monomial) return verbatim({.op = Op::exp}, {&x, 1});
  NodeList factors{number(std::exp(self.value))};
  for (std::size_t i = 0; i < self.count; ++i) {
    factors.push_back(power(pool().operand(pool().operand(x, i)), pool().weight(x, i)));
  }
  return apply(Op::product, factors);
}

NodeId Algebra::make_log(NodeId x) {
  if (is(x, Op::exp)) return pool().operand(x);
  if (const auto known = logs_.find(x); known != logs_.end()) return known->second;
  ++log_depth_;
  const NodeId split = log_depth_ <= kDeepestLog ? split_log(x) : kNoNode;
  --log_depth_;
  if (split == kNoNode) return verbatim({.op = Op::log}, {&x, 1});
  if (is(x, Op::product)) logs_[x] = split;
  return split;
}

NodeId Algebra::split_log(NodeId x) {
  if (const auto [factor, node] = unscale(x); node != x && factor > 0) {
    return (log(wrap(node)) + std::log(factor)).id;
  }
  const Node self = pool()[x];
  if (self.op == Op::sum || self.count == 0) return kNoNode;
  NodeList inner = pool().copy_operands(x);
  const Formula first = wrap(inner[0]);
  if (is(x, Special::phi)) return graph::special(Special::log_phi, first).id;
  if (self.op == Op::ilogit) {
    // Written so that p and 1 - p share one softplus.
    const bool negated = is(first.id, Op::sum) && pool().weight(first.id) < 0;
    return (negated ? -softplus(-first) : first - softplus(first)).id;
  }
  const bool splits = are_non_negative(view(inner));
  if (self.op == Op::power && (splits || !is_whole(self.value)))
    return (self.value * log(first)).id;
  if (self.op == Op::divide && splits) return (log(first) - log(wrap(inner[1]))).id;
  if (self.op != Op::product || !splits) return kNoNode;
  for (NodeId& factor : inner) factor = log(wrap(factor)).id;
  return sum(inner);
}

NodeId Algebra::make_log1p(NodeId x) {
  const Formula whole = wrap(x) + 1;
  const bool keeps_one = is(whole.id, Op::sum) && pool()[whole.id].value != 0;
  return keeps_one ? verbatim({.op = Op::log1p}, {&x, 1}) : log(whole).id;
}

// The odds of a / (a + b) are a / b, whose digits the quotient itself loses when one is far larger.
NodeId Algebra::make_logit(NodeId p) {
  const Node self = pool()[p];
  if (self.op == Op::ilogit) return pool().operand(p);
  if (self.op == Op::sum && self.count == 1 && self.value == 1)
    return (-(1 - wrap(p)).apply(Op::logit)).id;
  const auto [factor, node] = unscale(p);
  NodeList above = is(node, Op::product) ? pool().copy_operands(node) : NodeList{node};
  above.push_back(number(factor));
  for (NodeId& each : above) {
    if (!is(each, Op::power) || pool()[each].value != -1) continue;
    const NodeId reciprocal = std::exchange(each, number(1));
    const Formula a = wrap(apply(Op::product, above));
    const Formula b = wrap(pool().operand(reciprocal)) - a;
    if (are_non_negative(view({a.id, b.id}))) return (log(a) - log(b)).id;
    each = reciprocal;
  }
  return verbatim({.op = Op::logit}, {&p, 1});
}

NodeId Algebra::make_comparison(const Node& shape, NodeId a, NodeId b) {
  const auto comparison = static_cast<Comparison>(shape.tag);
  std::optional<bool> holds = decide(comparison, range(a), range(b));
  if (a == b) holds = comparison == Comparison::equal || comparison == Comparison::less_equal;
  if (holds && shape.op == Op::guard) return number(*holds ? 0 : -kInfinity);
  if (holds) return number(*holds ? 1 : 0);
  if (shape.op == Op::compare && comparison == Comparison::not_equal && pool().equals(b, 0) &&
      is_boolean(range(a))) {
    return a;
  }
  return verbatim(shape, view({a, b}));
}

NodeId Algebra::make_choice(const Node& shape, std::span<const NodeId> operands) {
  NodeList kept(operands.begin(), operands.end());
  std::sort(kept.begin(), kept.end());
  if (shape.op == Op::log_sum_exp) {
    const auto is_impossible = [this](NodeId id) {
      return pool().is_constant(id) && !(pool()[id].value > -kInfinity);
    };
    kept.erase(std::remove_if(kept.begin(), kept.end(), is_impossible), kept.end());
  } else if (kept.size() == 2) {
    const bool least = shape.op == Op::minimum;
    if (range(kept[0]).high <= range(kept[1]).low) return kept[least ? 0 : 1];
    if (range(kept[1]).high <= range(kept[0]).low) return kept[least ? 1 : 0];
  }
  return kept.size() == 1 ? kept[0] : verbatim(shape, view(kept));
}

}  // namespace manywalk::plan
