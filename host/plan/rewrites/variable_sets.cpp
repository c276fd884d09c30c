#include "host/plan/rewrites/variable_sets.hpp"

namespace manywalk::plan {
namespace {

constexpr std::uint32_t kEmptySet = 0;
constexpr std::uint32_t kTooMany = 1;
constexpr std::uint32_t kUnasked = kNoNode;

}  // namespace

const Variables* VariableSets::operator()(NodeId root) {
  numbers_.resize(pool_.size(), kUnasked);
  graph::post_order(
      pool_, root, [this](NodeId node) { return numbers_[node] != kUnasked; },
      [this](NodeId node) { numbers_[node] = number_of(node); });
  return numbers_[root] == kTooMany ? nullptr : &sets_[numbers_[root]];
}

std::uint32_t VariableSets::number_of(NodeId node) {
  Variables all;
  if (pool_[node].op == Op::variable && (!counts_ || counts_(node))) all.push_back(node);
  std::uint32_t largest = kEmptySet;
  for (const NodeId operand : pool_.operands(node)) {
    const std::uint32_t number = numbers_[operand];
    if (number == kTooMany) return kTooMany;
    if (number == largest) continue;
    if (sets_[number].size() > sets_[largest].size()) largest = number;
    all.insert(all.end(), sets_[number].begin(), sets_[number].end());
  }
  std::ranges::sort(all);
  all.erase(std::unique(all.begin(), all.end()), all.end());
  if (all.size() > kMostTied) return kTooMany;
  if (all.size() == sets_[largest].size()) return largest;
  sets_.push_back(std::move(all));
  return sets_.size() - 1;
}

}  // namespace manywalk::plan
