// Scalar expressions as a directed acyclic graph in which equal expressions are one node.
#pragma once

#include <boost/container/small_vector.hpp>
#include <cstdint>
#include <limits>
#include <span>
#include <utility>
#include <vector>

namespace manywalk::graph {

/// A node's operands always have lower numbers than the node.
using NodeId = std::uint32_t;
inline constexpr NodeId kNoNode = std::numeric_limits<NodeId>::max();
using NodeList = boost::container::small_vector<NodeId, 4>;

inline constexpr std::size_t kMostNodes = 25'000'000;
inline constexpr std::size_t kMostOperands = 80'000'000;

enum class Op : std::uint8_t {
  constant,  // value
  variable,  // value is its number; a tag of kTuned marks one that all chains share
  sum,       // value + the weighted operands
  product,
  zero_times,  // a product of two that is zero if either is, whatever the other
  divide,
  power,  // value is the exponent
  exp,
  expm1,
  log,
  log1p,
  logit,
  softplus,
  ilogit,
  abs,
  floor,
  log_gamma,
  gamma_peak,  // these three are in kernels/math/stirling.hpp
  gamma_peak_slope,
  exp_excess,
  compare,  // tag is a Comparison; 1 or 0
  guard,    // the same, but 0 or minus infinity
  select,   // condition, value if not zero, value if zero
  pick,     // index from 1, then the choices
  minimum,
  maximum,
  log_sum_exp,
  sum_of_logs,  // a plain sum, whose operands are logarithms that the kernel may take as one
  special,      // tag is a Special
  external,     // a user's C++ log density
  // These three, whose tag is a Distribution, are spelt out in the others before code is generated.
  density,   // the log density at the first operand
  cdf,       // the probability up to it
  quantile,  // the first operand is the probability
};

inline constexpr std::uint8_t kTuned = 1;

enum class Comparison : std::uint8_t { less, less_equal, equal, not_equal };

struct Node {
  Op op = Op::constant;
  std::uint8_t tag = 0;
  std::uint32_t count = 0;
  std::uint32_t first = 0;
  double value = 0;
};

struct Term {
  NodeId node;
  double weight;
};

class Pool {
 public:
  /// Only sums have weights. Adding a node invalidates all spans and references into the pool.
  NodeId add(Op op, std::uint8_t tag, double value, std::span<const NodeId> operands,
             std::span<const double> weights = {});
  NodeId constant(double value);

  [[nodiscard]] std::size_t size() const { return nodes_.size(); }
  [[nodiscard]] const Node& operator[](NodeId id) const { return nodes_[id]; }
  [[nodiscard]] bool is_constant(NodeId id) const { return nodes_[id].op == Op::constant; }
  [[nodiscard]] bool equals(NodeId id, double value) const {
    return is_constant(id) && nodes_[id].value == value;
  }
  [[nodiscard]] NodeId operand(NodeId id, std::size_t index = 0) const {
    return operands_[nodes_[id].first + index];
  }
  [[nodiscard]] double weight(NodeId id, std::size_t index = 0) const {
    return weights_[nodes_[id].first + index];
  }
  [[nodiscard]] std::span<const NodeId> operands(NodeId id) const {
    return {operands_.data() + nodes_[id].first, nodes_[id].count};
  }
  [[nodiscard]] std::span<const double> weights(NodeId id) const {
    return {weights_.data() + nodes_[id].first, nodes_[id].count};
  }
  [[nodiscard]] NodeList copy_operands(NodeId id) const {
    const auto all = operands(id);
    return {all.begin(), all.end()};
  }

 private:
  struct Bucket {
    NodeId node = kNoNode;
    std::uint32_t hash = 0;
  };

  void grow_table();

  std::vector<Node> nodes_;
  std::vector<NodeId> operands_;
  std::vector<double> weights_;
  std::vector<Bucket> table_;
};

[[nodiscard]] inline std::span<const NodeId> view(const NodeList& nodes) {
  return {nodes.data(), nodes.size()};
}

/// Calls `visit` on each node under `root` that is not yet `done`, operands first. It does not
/// recurse, since a time series makes a graph as deep as it is long. `visit` may add nodes.
template <class Done, class Visit>
void post_order(const Pool& pool, NodeId root, const Done& done, const Visit& visit) {
  if (done(root)) return;
  boost::container::small_vector<std::pair<NodeId, std::uint32_t>, 32> stack{{root, 0}};
  while (!stack.empty()) {
    auto& [node, next] = stack.back();
    if (next < pool[node].count) {
      const NodeId operand = pool.operand(node, next++);
      if (!done(operand)) stack.emplace_back(operand, 0);
    } else {
      visit(NodeId{node});
      stack.pop_back();
    }
  }
}

/// For each node, whether it lies under one of the roots.
[[nodiscard]] std::vector<bool> reachable_from(const Pool& pool, std::span<const NodeId> roots);

}  // namespace manywalk::graph
