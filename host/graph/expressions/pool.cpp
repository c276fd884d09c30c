#include "host/graph/expressions/pool.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <cmath>
#include <stdexcept>

#include "host/support/numbers.hpp"

namespace manywalk::graph {
namespace {

std::uint64_t bits_of(double value) { return std::bit_cast<std::uint64_t>(value); }

}  // namespace

NodeId Pool::add(Op op, std::uint8_t tag, double value, std::span<const NodeId> operands,
                 std::span<const double> weights) {
  value = std::isnan(value) ? kNaN : value + 0.0;  // one NaN, and one zero
  std::uint64_t hash = mix_hash(static_cast<std::uint64_t>(op) << 8U | tag, bits_of(value));
  for (const NodeId operand : operands) hash = mix_hash(hash, operand);
  for (const double weight : weights) hash = mix_hash(hash, bits_of(weight));
  if (3 * nodes_.size() >= 2 * table_.size()) grow_table();

  const auto is_same = [&](NodeId id) {
    const Node& node = nodes_[id];
    return node.op == op && node.tag == tag && bits_of(node.value) == bits_of(value) &&
           std::ranges::equal(this->operands(id), operands) &&
           (weights.empty() || std::ranges::equal(this->weights(id), weights));
  };
  const auto short_hash = static_cast<std::uint32_t>(hash);
  std::size_t at = short_hash & (table_.size() - 1);
  for (; table_[at].node != kNoNode; at = (at + 1) & (table_.size() - 1)) {
    if (table_[at].hash == short_hash && is_same(table_[at].node)) return table_[at].node;
  }
  if (nodes_.size() >= kMostNodes || operands_.size() + operands.size() > kMostOperands) {
    throw std::length_error(
        fmt::format("it unrolls to over {} operations or {} operands", kMostNodes, kMostOperands));
  }
  table_[at] = {static_cast<NodeId>(nodes_.size()), short_hash};
  nodes_.push_back({op, tag, static_cast<std::uint32_t>(operands.size()),
                    static_cast<std::uint32_t>(operands_.size()), value});
  operands_.insert(operands_.end(), operands.begin(), operands.end());
  weights_.insert(weights_.end(), weights.begin(), weights.end());
  weights_.resize(operands_.size(), 1.0);
  return table_[at].node;
}

NodeId Pool::constant(double value) { return add(Op::constant, 0, value, {}); }

void Pool::grow_table() {
  std::vector<Bucket> larger(std::max<std::size_t>(256, 2 * table_.size()));
  for (const Bucket& bucket : table_) {
    if (bucket.node == kNoNode) continue;
    std::size_t at = bucket.hash & (larger.size() - 1);
    while (larger[at].node != kNoNode) at = (at + 1) & (larger.size() - 1);
    larger[at] = bucket;
  }
  table_ = std::move(larger);
}

std::vector<bool> reachable_from(const Pool& pool, std::span<const NodeId> roots) {
  std::vector<bool> reached(pool.size());
  for (const NodeId root : roots) reached[root] = true;
  for (auto node = static_cast<NodeId>(pool.size()); node-- > 0;) {
    if (!reached[node]) continue;
    for (const NodeId operand : pool.operands(node)) reached[operand] = true;
  }
  return reached;
}

}  // namespace manywalk::graph
