#include "host/graph/library/array_functions.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <numeric>

#include "host/graph/library/relations.hpp"
#include "host/support/text.hpp"

namespace manywalk::graph {
namespace {

struct Call {
  Builder& builder;
  Matrices& matrices;
  const std::string& name;
  const Values& arguments;

  [[nodiscard]] Formula wrap(NodeId node) const { return {&builder, node}; }

  [[nodiscard]] NodeList all_elements() const {
    NodeList nodes;
    for (const Value& value : arguments) {
      nodes.insert(nodes.end(), value.nodes.begin(), value.nodes.end());
    }
    return nodes;
  }

  [[nodiscard]] bool are_constant(const NodeList& nodes) const {
    return std::ranges::all_of(nodes, [this](NodeId id) { return builder.pool().is_constant(id); });
  }
};

struct ArrayFunction {
  std::size_t arity;  // 0 for one or more
  Value (*apply)(const Call&);
};

template <Op kOp>
Value reduce(const Call& call) {
  const NodeList nodes = call.all_elements();
  return Value(nodes.size() == 1 ? nodes[0] : call.builder.apply(kOp, nodes));
}

Formula mean_of(const Call& call) {
  const Formula sum = call.wrap(call.builder.sum(call.arguments[0].nodes));
  return sum / sum.number(as_double(call.arguments[0].size()));
}

Value standard_deviation(const Call& call) {
  const Formula mean = mean_of(call);
  NodeList squares;
  for (const NodeId node : call.arguments[0].nodes)
    squares.push_back(pow(mean.with(node) - mean, 2).id);
  const Formula sum = mean.with(call.builder.sum(squares));
  return Value(sqrt(sum / sum.number(as_double(squares.size() - 1))).id);
}

Value inner_product(const Call& call) {
  const Value& a = call.arguments[0];
  const Value& b = call.arguments[1];
  if (a.shape != b.shape) {
    throw ArgumentError(fmt::format("inprod cannot pair {} with {}", describe_shape(a.shape),
                                    describe_shape(b.shape)));
  }
  return Value(call.matrices.dot(a.nodes, b.nodes).id);
}

/// Positions from 0, in rising order of the constants there.
std::vector<std::size_t> constant_order(const Call& call) {
  const NodeList& nodes = call.arguments[0].nodes;
  const Pool& pool = call.builder.pool();
  std::vector<std::size_t> order(nodes.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, [&](std::size_t a, std::size_t b) {
    const double x = pool[nodes[a]].value;
    const double y = pool[nodes[b]].value;
    return x < y || (std::isnan(y) && !std::isnan(x));
  });
  return order;
}

NodeList ranks_of(const Call& call) {
  constexpr std::size_t kMostRanked = 2000;  // it takes a comparison for every pair
  const NodeList& nodes = call.arguments[0].nodes;
  NodeList ranks(nodes.size());
  if (call.are_constant(nodes)) {
    double rank = 0;
    for (const std::size_t at : constant_order(call)) ranks[at] = call.builder.number(++rank);
    return ranks;
  }
  if (nodes.size() > kMostRanked) {
    throw ArgumentError(fmt::format("{} takes at most {} unknown values", call.name, kMostRanked));
  }
  for (std::size_t i = 0; i < nodes.size(); ++i) {
    std::vector<Term> ahead;
    for (std::size_t j = 0; j < nodes.size(); ++j) {
      const NodeList pair{nodes[std::max(i, j)], nodes[std::min(i, j)]};
      if (j != i) {
        ahead.push_back(
            {call.builder.apply(Op::compare, Comparison::less, pair), j > i ? 1. : -1.});
      }
    }
    ranks[i] = call.builder.linear(as_double(i + 1), ahead);
  }
  return ranks;
}

NodeList order_of(const Call& call) {
  NodeList positions;
  if (call.are_constant(call.arguments[0].nodes)) {
    for (const std::size_t at : constant_order(call)) {
      positions.push_back(call.builder.number(as_double(at + 1)));
    }
    return positions;
  }
  const NodeList ranks = ranks_of(call);
  for (std::size_t k = 0; k < ranks.size(); ++k) {
    const NodeId wanted = call.builder.number(as_double(k + 1));
    std::vector<Term> matches;
    for (std::size_t i = 0; i < ranks.size(); ++i) {
      matches.push_back({call.builder.apply(Op::compare, Comparison::equal, {ranks[i], wanted}),
                         as_double(i + 1)});
    }
    positions.push_back(call.builder.linear(0, matches));
  }
  return positions;
}

Value sorted(const Call& call) {
  NodeList operands = call.arguments[0].nodes;
  operands.insert(operands.begin(), kNoNode);
  NodeList result;
  for (const NodeId position : order_of(call)) {
    operands[0] = position;
    const Formula index = call.wrap(position);
    result.push_back(index.is_constant() ? operands[static_cast<std::size_t>(index.value())]
                                         : call.builder.apply(Op::pick, operands));
  }
  return Value::vector(result);
}

/// The element that the second argument chooses.
NodeId chosen_of(const Call& call, NodeList nodes) {
  const Formula index = call.wrap(require_scalar(call.name, call.arguments, 1));
  if (!index.is_constant()) {
    nodes.insert(nodes.begin(), index.id);
    return call.builder.apply(Op::pick, nodes);
  }
  if (!is_whole(index.value()) || index.value() < 1 || index.value() > as_double(nodes.size())) {
    throw ArgumentError(
        fmt::format("the second argument of {} is {}, but must be a whole number from 1 to {}",
                    call.name, show(index.value()), nodes.size()));
  }
  return nodes[static_cast<std::size_t>(index.value()) - 1];
}

/// As WinBUGS has it: how many elements are at most the chosen one.
Value rank_of_one(const Call& call) {
  const NodeId chosen = chosen_of(call, call.arguments[0].nodes);
  NodeList at_most;
  for (const NodeId node : call.arguments[0].nodes)
    at_most.push_back(
        node == chosen ? call.builder.number(1)
                       : call.builder.apply(Op::compare, Comparison::less_equal, {node, chosen}));
  return Value(call.builder.sum(at_most));
}

Value ranked(const Call& call) {
  const NodeList& nodes = call.arguments[0].nodes;
  const Pool& pool = call.builder.pool();
  const NodeId place = require_scalar(call.name, call.arguments, 1);
  if (nodes.size() > 1 && pool.equals(place, 1))
    return Value(call.builder.apply(Op::minimum, nodes));
  if (nodes.size() > 1 && pool.equals(place, as_double(nodes.size())))
    return Value(call.builder.apply(Op::maximum, nodes));
  return Value(chosen_of(call, sorted(call).nodes));
}

Value repeated(const Call& call) {
  const NodeList& nodes = call.arguments[0].nodes;
  const NodeList& counts = call.arguments[1].nodes;
  if (counts.size() != 1 && counts.size() != nodes.size()) {
    throw ArgumentError("rep needs one count, or one for each element");
  }
  const std::size_t group = counts.size() == 1 ? nodes.size() : 1;
  NodeList result;
  for (std::size_t i = 0; i < counts.size(); ++i) {
    const Formula count = call.wrap(counts[i]);
    if (!count.is_constant() || !contains(Domain::count, count.value())) {
      throw ArgumentError("the counts of rep must be whole numbers, known from the data");
    }
    if (count.value() * as_double(group) + as_double(result.size()) > as_double(kMostElements)) {
      throw ArgumentError(fmt::format("rep would pass the limit of {} elements", kMostElements));
    }
    for (auto left = static_cast<std::int64_t>(count.value()); left > 0; --left) {
      result.insert(result.end(), nodes.data() + i, nodes.data() + i + group);
    }
  }
  if (result.empty()) throw ArgumentError("rep gives no elements here");
  return Value::vector(result);
}

Value interpolated(const Call& call) {
  const Formula x = call.wrap(require_scalar(call.name, call.arguments, 0));
  const NodeList& xs = call.arguments[1].nodes;
  const NodeList& ys = call.arguments[2].nodes;
  if (xs.size() != ys.size()) throw ArgumentError("the two vectors of interp.lin differ in length");
  NodeList rises{ys[0]};
  for (std::size_t i = 1; i < xs.size(); ++i) {
    const Formula from = x.with(xs[i - 1]);
    const Formula to = x.with(xs[i]);
    const Formula share =
        select(less(x, to), maximum((x - from) / (to - from), x.number(0)), x.number(1));
    rises.push_back((share * (x.with(ys[i]) - x.with(ys[i - 1]))).id);
  }
  return Value(call.builder.sum(rises));
}

const std::map<std::string, ArrayFunction>& array_functions() {
  using C = const Call&;
  static const std::map<std::string, ArrayFunction> all = {
      {"sum", {0, [](C call) { return Value(call.builder.sum(call.all_elements())); }}},
      {"prod", {0, reduce<Op::product>}},
      {"min", {0, reduce<Op::minimum>}},
      {"max", {0, reduce<Op::maximum>}},
      {"c", {0, [](C call) { return Value::vector(call.all_elements()); }}},
      {"mean", {1, [](C call) { return Value(mean_of(call).id); }}},
      {"sd", {1, standard_deviation}},
      {"inprod", {2, inner_product}},
      {"rank", {1, [](C call) { return Value::vector(ranks_of(call)); }}},
      {"order", {1, [](C call) { return Value::vector(order_of(call)); }}},
      {"sort", {1, sorted}},
      {"ranked", {2, ranked}},
      {"rep", {2, repeated}},
      {"interp.lin", {3, interpolated}},
      {"%*%",
       {2, [](C call) { return call.matrices.multiply(call.arguments[0], call.arguments[1]); }}},
      {"t", {1, [](C call) { return Matrices::transpose(call.arguments[0]); }}},
      {"inverse", {1, [](C call) { return call.matrices.inverse(call.arguments[0]); }}},
      {"logdet",
       {1, [](C call) { return Value(call.matrices.log_determinant(call.arguments[0])); }}},
  };
  return all;
}

}  // namespace

std::optional<Value> call_array_function(Builder& builder, Matrices& matrices,
                                         const std::string& name, const Values& arguments) {
  const auto found = array_functions().find(name);
  if (found == array_functions().end()) return std::nullopt;
  if (name == "rank" && arguments.size() == 2)
    return rank_of_one({builder, matrices, name, arguments});
  if (found->second.arity != 0) require_count(name, arguments, found->second.arity);
  if (arguments.empty()) throw ArgumentError(name + " needs at least one argument");
  return found->second.apply({builder, matrices, name, arguments});
}

std::vector<std::string> array_function_names() {
  std::vector<std::string> names{"length", "dim", "cumulative"};
  for (const auto& entry : array_functions()) names.push_back(entry.first);
  return names;
}

}  // namespace manywalk::graph
