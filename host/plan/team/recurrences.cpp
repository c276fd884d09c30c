#include "host/plan/team/recurrences.hpp"

#include <algorithm>
#include <unordered_map>

#include "host/graph/expressions/substitution.hpp"
#include "host/plan/algebra/verbatim.hpp"

namespace manywalk::plan {
namespace {

constexpr std::size_t kShortestPath = 128;
constexpr int kFanIn = 4;

/// The long paths on which each node is a sum or a product of the one before.
struct AffinePaths {
  std::vector<bool> is_on_demand;
  std::vector<NodeId> deepest;  // each node's operand, if the node is affine in it
  std::vector<std::vector<NodeId>> paths;

  AffinePaths(const Pool& pool, const Roots& roots)
      : is_on_demand(graph::reachable_from(pool, roots.outputs)), deepest(pool.size(), kNoNode) {
    const std::vector<bool> is_live = graph::reachable_from(pool, roots.factors);
    std::vector<std::uint32_t> depths(pool.size());
    for (NodeId node = 0; node < pool.size(); ++node) {
      is_on_demand[node] = is_on_demand[node] && !is_live[node] && pool[node].count > 0;
      if (!is_on_demand[node]) continue;
      const NodeId operand =
          std::ranges::max(pool.operands(node), {}, [&](NodeId id) { return depths[id]; });
      depths[node] = depths[operand] + 1;
      if ((pool[node].op == Op::sum || pool[node].op == Op::product) && is_on_demand[operand])
        deepest[node] = operand;
    }
    follow_tallest();
  }

 private:
  void follow_tallest() {
    std::vector<std::uint32_t> heights(deepest.size());
    std::vector<NodeId> next(deepest.size(), kNoNode);
    for (auto node = static_cast<NodeId>(deepest.size()); node-- > 0;) {
      const NodeId before = deepest[node];
      if (before == kNoNode || heights[node] < heights[before]) continue;
      heights[before] = heights[node] + 1;
      next[before] = node;
    }
    for (NodeId node = 0; node < deepest.size(); ++node) {
      if (heights[node] < kShortestPath ||
          (deepest[node] != kNoNode && next[deepest[node]] == node))
        continue;
      std::vector<NodeId>& path = paths.emplace_back();
      for (NodeId at = next[node]; at != kNoNode; at = next[at]) path.push_back(at);
    }
  }
};

/// The nodes in one step of the series. Stretches of whole steps have one shape.
int period_of(const Pool& pool, std::span<const NodeId> path) {
  constexpr int kLongest = 16;
  const auto middle = path.subspan(path.size() / 2, 3 * kLongest);
  const auto are_alike = [&pool](NodeId a, NodeId b) {
    return pool[a].op == pool[b].op && pool[a].count == pool[b].count;
  };
  int period = 1;
  while (period < kLongest &&
         !std::equal(middle.begin() + period, middle.end(), middle.begin(), are_alike))
    ++period;
  return period;
}

/// Walks along one path, and keeps the map from its last landmark at each scale.
class Landmarks {
 public:
  Landmarks(Verbatim& plain, int stretch) : plain_(plain), stretch_(stretch) {}

  /// `node` has its new operands, of which `before` is the path's. Returns its stand-in.
  NodeId step(NodeId node, NodeId before) {
    if (maps_.empty()) maps_.push_back({first_ = before});
    extend(maps_[0], node, before);
    if (++maps_[0].steps < stretch_) return node;
    for (std::size_t scale = 0;; ++scale) {
      const auto [slope, offset] = settle(maps_[scale]);
      if (scale + 1 == maps_.size()) maps_.push_back({first_});
      Map& wider = maps_[scale + 1];
      wider.factors.push_back(slope);
      wider.offset = wider.offset == kNoNode ? offset : apply(slope, wider.offset, offset);
      if (++wider.steps == kFanIn) continue;
      const NodeId value = apply(slope, maps_[scale].from, offset);
      std::fill_n(maps_.begin(), scale + 1, Map{value});
      return value;
    }
  }

 private:
  struct Map {
    NodeId from;
    NodeList factors;
    double weight = 1;
    NodeId offset = kNoNode;  // if it is 0
    int steps = 0;
  };

  NodeId apply(NodeId slope, NodeId x, NodeId offset) {
    return plain_.combine(0, {{plain_.apply(Op::product, {slope, x}), 1}, {offset, 1}});
  }

  void extend(Map& map, NodeId node, NodeId before) {
    const Pool& pool = plain_.pool();
    NodeList others = pool.copy_operands(node);
    const auto place = static_cast<std::size_t>(std::ranges::find(others, before) - others.begin());
    if (pool[node].op == Op::sum) {
      std::vector<Term> terms;
      for (std::size_t i = 0; i < others.size(); ++i) {
        if (i != place || map.offset != kNoNode)
          terms.push_back({i == place ? map.offset : others[i], pool.weight(node, i)});
      }
      map.weight *= pool.weight(node, place);
      map.offset = plain_.combine(pool[node].value, terms);
      return;
    }
    others.erase(others.begin() + static_cast<std::ptrdiff_t>(place));
    map.factors.insert(map.factors.end(), others.begin(), others.end());
    others.push_back(map.offset);
    if (map.offset != kNoNode) map.offset = plain_.apply(Op::product, others);
  }

  std::pair<NodeId, NodeId> settle(Map map) {
    if (map.weight != 1 || map.factors.empty()) map.factors.push_back(plain_.number(map.weight));
    const NodeId slope =
        map.factors.size() == 1 ? map.factors[0] : plain_.apply(Op::product, map.factors);
    return {slope, map.offset == kNoNode ? plain_.number(0) : map.offset};
  }

  Verbatim& plain_;
  int stretch_;
  NodeId first_ = kNoNode;
  std::vector<Map> maps_;
};

}  // namespace

Roots shorten_recurrences(Target& target, Roots roots) {
  const Pool& pool = *target.pool;
  const AffinePaths found(pool, roots);
  Verbatim plain(*target.algebra);
  std::vector<Landmarks> walkers;
  std::unordered_map<NodeId, std::size_t> walker_of;
  for (const std::vector<NodeId>& path : found.paths) {
    for (const NodeId node : path) walker_of[node] = walkers.size();
    walkers.emplace_back(plain, kFanIn * period_of(pool, path));
  }
  std::vector<NodeId> stand_ins(pool.size());
  for (NodeId node = 0; node < stand_ins.size(); ++node) {
    stand_ins[node] = found.is_on_demand[node]
                          ? rebuild(pool, node, plain, [&](NodeId id) { return stand_ins[id]; })
                          : node;
    if (const auto walker = walker_of.find(node); walker != walker_of.end())
      stand_ins[node] =
          walkers[walker->second].step(stand_ins[node], stand_ins[found.deepest[node]]);
  }
  for (NodeId& output : roots.outputs) output = stand_ins[output];
  return roots;
}

double depth_left_by_shortening(const Pool& pool, const Roots& roots) {
  const AffinePaths found(pool, roots);
  std::vector<double> steps(pool.size(), 1);
  for (const std::vector<NodeId>& path : found.paths) {
    for (const NodeId node : path)
      steps[node] = std::min(1.0, kShortestPath / 2.0 / as_double(path.size()));
  }
  std::vector<std::pair<double, double>> depths(pool.size());  // before and after
  std::pair<double, double> most{1, 1};
  for (NodeId node = 0; node < pool.size(); ++node) {
    if (!found.is_on_demand[node]) continue;
    auto& [before, after] = depths[node];
    for (const NodeId operand : pool.operands(node)) {
      before = std::max(before, depths[operand].first + 1);
      after = std::max(after,
                       depths[operand].second + (operand == found.deepest[node] ? steps[node] : 1));
    }
    most = {std::max(most.first, before), std::max(most.second, after)};
  }
  return most.second / most.first;
}

}  // namespace manywalk::plan
