// Which nodes change when a coordinate does.
#pragma once

#include <vector>

#include "host/plan/target.hpp"

namespace manywalk::plan {

class Dependencies {
 public:
  /// Covers the nodes under `roots`.
  Dependencies(const Pool& pool, std::span<const NodeId> roots);

  [[nodiscard]] bool covers(NodeId node) const { return node < covered_.size() && covered_[node]; }
  [[nodiscard]] std::span<const NodeId> users(NodeId node) const {
    return {users_.data() + starts_[node], starts_[node + 1] - starts_[node]};
  }

  /// The variables themselves and all that depends on them, in no order. Valid until the next call.
  [[nodiscard]] const std::vector<NodeId>& affected_by(std::span<const NodeId> variables);
  [[nodiscard]] const std::vector<NodeId>& affected_by(std::span<const Coordinate> coordinates);

  /// For each node, a hash of the set of coordinates under it.
  [[nodiscard]] std::vector<std::uint64_t> signatures(std::span<const Coordinate> coordinates);

 private:
  std::vector<bool> covered_;
  std::vector<std::uint32_t> starts_;
  std::vector<NodeId> users_;
  std::vector<std::uint32_t> visits_;
  std::vector<NodeId> affected_;
  std::uint32_t visit_ = 0;
  std::int64_t work_ = 0;
};

}  // namespace manywalk::plan
