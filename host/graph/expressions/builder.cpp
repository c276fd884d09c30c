#include "host/graph/expressions/builder.hpp"

#include <algorithm>

#include "host/graph/expressions/evaluator.hpp"
#include "host/support/numbers.hpp"

namespace manywalk::graph {

using Doubles = boost::container::small_vector<double, 8>;

NodeId Builder::make(const Node& shape, std::span<const NodeId> operands,
                     std::span<const double> weights) {
  const auto is_constant = [this](NodeId id) { return pool_.is_constant(id); };
  if (shape.op == Op::constant) return pool_.constant(shape.value);
  if (shape.op != Op::variable && shape.op != Op::external &&
      std::ranges::all_of(operands, is_constant)) {
    Doubles values;
    for (const NodeId operand : operands) values.push_back(pool_[operand].value);
    return pool_.constant(compute(shape, {values.data(), values.size()}, weights));
  }
  if (shape.op == Op::select && is_constant(operands[0])) {
    return operands[pool_.equals(operands[0], 0) ? 2 : 1];
  }
  if (shape.op == Op::pick && is_constant(operands[0])) {
    const double index = pool_[operands[0]].value;
    const bool valid = is_whole(index) && index >= 1 && index < as_double(operands.size());
    return valid ? operands[static_cast<std::size_t>(index)] : pool_.constant(kNaN);
  }
  if (shape.op == Op::product &&
      std::ranges::any_of(operands, [this](NodeId id) { return pool_.equals(id, 0); })) {
    return pool_.constant(0);
  }
  return pool_.add(shape.op, shape.tag, shape.value, operands, weights);
}

NodeId Builder::linear(double addend, std::span<const Term> terms) {
  NodeList operands;
  Doubles weights;
  for (const Term& term : terms) {
    operands.push_back(term.node);
    weights.push_back(term.weight);
  }
  return make({.op = Op::sum, .value = addend}, view(operands), {weights.data(), weights.size()});
}

NodeId Builder::sum(const NodeList& operands) {
  if (operands.size() == 1) return operands[0];
  const Doubles weights(operands.size(), 1.0);
  return make({.op = Op::sum}, view(operands), {weights.data(), weights.size()});
}

}  // namespace manywalk::graph
