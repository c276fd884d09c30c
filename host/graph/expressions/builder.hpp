// Builds expressions just as they are written, folding only constants.
#pragma once

#include <initializer_list>
#include <span>

#include "host/graph/expressions/pool.hpp"
#include "host/graph/library/specials.hpp"

namespace manywalk::graph {

class Builder {
 public:
  explicit Builder(Pool& pool) : pool_(pool) {}
  Builder(const Builder&) = delete;
  Builder& operator=(const Builder&) = delete;
  virtual ~Builder() = default;

  /// A node like `shape` (its op, tag and value) over other operands. The spans must not point
  /// into the pool.
  virtual NodeId make(const Node& shape, std::span<const NodeId> operands,
                      std::span<const double> weights);

  NodeId number(double value) { return make({.op = Op::constant, .value = value}, {}, {}); }
  NodeId apply(Op op, const NodeList& operands) { return make({.op = op}, view(operands), {}); }
  template <class Tag>
  NodeId apply(Op op, Tag tag, const NodeList& operands) {
    return make({.op = op, .tag = static_cast<std::uint8_t>(tag)}, view(operands), {});
  }
  NodeId special(Special function, const NodeList& operands) {
    return apply(Op::special, function, operands);
  }
  NodeId power(NodeId base, double exponent) {
    return make({.op = Op::power, .value = exponent}, {&base, 1}, {});
  }
  NodeId linear(double addend, std::span<const Term> terms);
  NodeId linear(double addend, std::initializer_list<Term> terms) {
    return linear(addend, std::span(terms.begin(), terms.size()));
  }
  NodeId sum(const NodeList& operands);

  [[nodiscard]] Pool& pool() const { return pool_; }

 private:
  Pool& pool_;
};

/// A node with its builder, so that formulas read as formulas.
struct Formula {
  Builder* builder;
  NodeId id;

  [[nodiscard]] Formula with(NodeId node) const { return {builder, node}; }
  [[nodiscard]] Formula number(double value) const { return with(builder->number(value)); }
  [[nodiscard]] Formula apply(Op op) const { return with(builder->apply(op, {id})); }
  [[nodiscard]] bool is_constant() const { return builder->pool().is_constant(id); }
  [[nodiscard]] double value() const { return builder->pool()[id].value; }
};

/// The operands of a formula's operator are not built in a fixed order, and node numbers decide the
/// order of sums. That can differ between compilers, but not between runs.
inline Formula operator+(Formula a, Formula b) {
  return a.with(a.builder->linear(0, {{a.id, 1}, {b.id, 1}}));
}
inline Formula operator-(Formula a, Formula b) {
  return a.with(a.builder->linear(0, {{a.id, 1}, {b.id, -1}}));
}
inline Formula operator*(Formula a, Formula b) {
  return a.with(a.builder->apply(Op::product, {a.id, b.id}));
}
inline Formula operator/(Formula a, Formula b) {
  return a.with(a.builder->apply(Op::divide, {a.id, b.id}));
}
inline Formula operator+(Formula a, double b) { return a.with(a.builder->linear(b, {{a.id, 1}})); }
inline Formula operator-(Formula a, double b) { return a + -b; }
inline Formula operator-(double a, Formula b) { return b.with(b.builder->linear(a, {{b.id, -1}})); }
inline Formula operator*(double a, Formula b) { return b.with(b.builder->linear(0, {{b.id, a}})); }
inline Formula operator-(Formula a) { return -1.0 * a; }

inline Formula exp(Formula x) { return x.apply(Op::exp); }
inline Formula expm1(Formula x) { return x.apply(Op::expm1); }
inline Formula log(Formula x) { return x.apply(Op::log); }
inline Formula log1p(Formula x) { return x.apply(Op::log1p); }
inline Formula softplus(Formula x) { return x.apply(Op::softplus); }
inline Formula ilogit(Formula x) { return x.apply(Op::ilogit); }
inline Formula abs(Formula x) { return x.apply(Op::abs); }
inline Formula floor(Formula x) { return x.apply(Op::floor); }
inline Formula log_gamma(Formula x) { return x.apply(Op::log_gamma); }
inline Formula pow(Formula x, double exponent) { return x.with(x.builder->power(x.id, exponent)); }
inline Formula sqrt(Formula x) { return pow(x, 0.5); }

template <class... More>
Formula special(Special function, Formula first, More... more) {
  return first.with(first.builder->special(function, {first.id, more.id...}));
}

inline Formula pow(Formula base, Formula exponent) {
  return exponent.is_constant() ? pow(base, exponent.value())
                                : special(Special::pow, base, exponent);
}

inline Formula compare(Formula a, Comparison comparison, Formula b) {
  return a.with(a.builder->apply(Op::compare, comparison, {a.id, b.id}));
}
inline Formula guard(Formula a, Comparison comparison, Formula b) {
  return a.with(a.builder->apply(Op::guard, comparison, {a.id, b.id}));
}
inline Formula less(Formula a, Formula b) { return compare(a, Comparison::less, b); }
inline Formula select(Formula condition, Formula if_true, Formula if_false) {
  return condition.with(
      condition.builder->apply(Op::select, {condition.id, if_true.id, if_false.id}));
}
inline Formula minimum(Formula a, Formula b) {
  return a.with(a.builder->apply(Op::minimum, {a.id, b.id}));
}
inline Formula maximum(Formula a, Formula b) {
  return a.with(a.builder->apply(Op::maximum, {a.id, b.id}));
}

}  // namespace manywalk::graph
