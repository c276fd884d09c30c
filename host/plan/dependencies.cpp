#include "host/plan/dependencies.hpp"

#include <fmt/format.h>

#include <numeric>
#include <stdexcept>

namespace manywalk::plan {
namespace {

constexpr std::int64_t kMostWork = 1'000'000'000;

}  // namespace

Dependencies::Dependencies(const Pool& pool, std::span<const NodeId> roots)
    : covered_(graph::reachable_from(pool, roots)), starts_(pool.size() + 2), visits_(pool.size()) {
  const auto for_each_use = [&](const auto& visit) {
    for (NodeId user = 0; user < pool.size(); ++user) {
      if (!covered_[user]) continue;
      for (const NodeId operand : pool.operands(user)) visit(operand, user);
    }
  };
  for_each_use([this](NodeId operand, NodeId /*user*/) { ++starts_[operand + 2]; });
  std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
  users_.resize(starts_.back());
  for_each_use([this](NodeId operand, NodeId user) { users_[starts_[operand + 1]++] = user; });
}

const std::vector<NodeId>& Dependencies::affected_by(std::span<const Coordinate> coordinates) {
  NodeList variables;
  for (const Coordinate& coordinate : coordinates) variables.push_back(coordinate.variable);
  return affected_by(view(variables));
}

const std::vector<NodeId>& Dependencies::affected_by(std::span<const NodeId> variables) {
  ++visit_;
  affected_.assign(variables.begin(), variables.end());
  for (std::size_t next = 0; next < affected_.size(); ++next) {
    for (const NodeId user : users(affected_[next])) {
      ++work_;
      if (std::exchange(visits_[user], visit_) != visit_) affected_.push_back(user);
    }
  }
  if (work_ > kMostWork) {
    throw std::length_error(
        fmt::format("one iteration would take over {} operations", kMostWork / 3));
  }
  return affected_;
}

std::vector<std::uint64_t> Dependencies::signatures(std::span<const Coordinate> coordinates) {
  std::vector<std::uint64_t> result(covered_.size());
  for (const Coordinate& coordinate : coordinates) {
    const std::uint64_t hash = mix_hash(mix_hash(1, coordinate.unknown), 2);
    for (const NodeId node : affected_by({&coordinate, 1})) result[node] += hash;
  }
  return result;
}

}  // namespace manywalk::plan
