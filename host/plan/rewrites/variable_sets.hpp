// The variables under each node, as long as they are few.
#pragma once

#include <algorithm>
#include <functional>
#include <vector>

#include "host/plan/algebra/algebra.hpp"

namespace manywalk::plan {

inline constexpr std::size_t kMostTied = 96;

using Variables = std::vector<NodeId>;

class VariableSets {
 public:
  /// Only the variables that pass the test count, if there is one.
  explicit VariableSets(const Pool& pool, std::function<bool(NodeId)> counts = {})
      : pool_(pool), counts_(std::move(counts)), sets_(2) {}

  /// In rising order, or null if there are more than kMostTied. Valid until the next call.
  const Variables* operator()(NodeId root);

  /// For a node under one that has been asked about.
  [[nodiscard]] bool contains(NodeId node, NodeId variable) const {
    return std::ranges::binary_search(sets_[numbers_[node]], variable);
  }

 private:
  std::uint32_t number_of(NodeId node);

  const Pool& pool_;
  std::function<bool(NodeId)> counts_;
  std::vector<Variables> sets_;
  std::vector<std::uint32_t> numbers_;
};

}  // namespace manywalk::plan
