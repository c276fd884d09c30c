#include "host/plan/moves/carrying.hpp"

#include <algorithm>
#include <map>
#include <unordered_map>
#include <unordered_set>

#include "host/graph/expressions/substitution.hpp"

namespace manywalk::plan {
namespace {

using Members = std::vector<int>;  // coordinates

constexpr std::size_t kFewestFollowers = 5;
constexpr std::size_t kMostMaps = 32;
constexpr std::size_t kMostLeaders = 64;
constexpr double kLeastAbsorbed = 0.5;  // of the squared change in the predictors

/// How a follower enters the likelihood: as `node`, which is the coordinate times `multiplier`.
struct Handle {
  NodeId node;
  NodeId multiplier;
};

class MapFinder {
 public:
  MapFinder(const graph::Graph& graph, Target& target, Dependencies& density)
      : target_(target), algebra_(*target.algebra), pool_(*target.pool), density_(density) {
    std::map<std::uint32_t, Members> by_array;
    for (int i = 0; i < std::ssize(target.coordinates); ++i) {
      const Coordinate& coordinate = target.coordinates[i];
      if (!coordinate.support.whole) by_array[array_of(graph, coordinate)].push_back(i);
    }
    for (auto& [array, members] : by_array) {
      if (members.size() <= kSmallArray)
        scalars_.insert(scalars_.end(), members.begin(), members.end());
      if (members.size() >= kFewestFollowers) arrays_.push_back(std::move(members));
    }
    scalars_.resize(std::min(scalars_.size(), kMostLeaders));
    arrays_.resize(std::min(arrays_.size(), kMostMaps));
  }

  std::vector<CarryingMap> find() {
    if (arrays_.empty() || is_full()) return {};
    find_located();
    for (const int leader : scalars_) follow_priors(leader);
    for (const Members& followers : arrays_) {
      find_handles(followers);
      for (const int leader : scalars_) keep_products(leader, followers);
      for (const int leader : scalars_) keep_predictors({leader}, followers);
      // Two arrays share one direction, so the shorter leads.
      for (const Members& leaders : arrays_) {
        if (std::pair(leaders.size(), leaders[0]) < std::pair(followers.size(), followers[0])) {
          keep_predictors(leaders, followers);
        }
      }
    }
    return std::move(maps_);
  }

 private:
  // A large model gets fewer, so that they cannot push it over the limits on memory and work.
  [[nodiscard]] bool is_full() const {
    return maps_.size() >= kMostMaps || pool_.size() > graph::kMostNodes / 2 ||
           maps_.size() * pool_.size() > graph::kMostNodes;
  }
  [[nodiscard]] const Coordinate& at(int coordinate) const {
    return target_.coordinates[coordinate];
  }
  [[nodiscard]] Formula value(int coordinate) { return algebra_.wrap(at(coordinate).variable); }

  Formula jump() {
    if (target_.jump == kNoNode) {
      target_.jump = algebra_.variable(target_.variables++, Range::real(-kInfinity, kInfinity));
    }
    return algebra_.wrap(target_.jump);
  }

  /// For each node that exists now, whether one of the variables is under it.
  [[nodiscard]] std::vector<bool> above(const std::vector<NodeId>& variables) const {
    std::vector<bool> marks(pool_.size());
    for (const NodeId variable : variables) marks[variable] = true;
    for (NodeId node = 0; node < marks.size(); ++node) {
      for (const NodeId operand : pool_.operands(node)) marks[node] = marks[node] || marks[operand];
    }
    return marks;
  }

  [[nodiscard]] std::vector<bool> above(const Members& coordinates) const {
    std::vector<NodeId> variables;
    for (const int coordinate : coordinates) variables.push_back(at(coordinate).variable);
    return above(variables);
  }

  // A bounded leader on its own scale could leave its support, where the algebra's rules fail.
  [[nodiscard]] bool is_free(int coordinate) const {
    const Range range = algebra_.range(at(coordinate).variable);
    return range.low == -kInfinity && range.high == kInfinity;
  }

  // The followers whose priors read only coordinates, parents first.
  void find_located() {
    std::vector<bool> held(pool_.size());
    for (const Coordinate& coordinate : target_.coordinates) held[coordinate.variable] = true;
    std::vector<NodeId> absent;
    for (NodeId node = 0; node < held.size(); ++node) {
      if (pool_[node].op == Op::variable && !held[node]) absent.push_back(node);
    }
    const std::vector<bool> unusable = above(absent);
    for (const Members& members : arrays_) {
      for (const int i : members) {
        const Coordinate& c = at(i);
        if (c.location != kNoNode && is_free(i) && !unusable[c.location] && !unusable[c.spread])
          located_.push_back(i);
      }
    }
    std::ranges::sort(located_, {}, [this](int i) { return at(i).variable; });
  }

  CarryingMap begin_map(const Members& leaders) {
    CarryingMap map;
    for (const int leader : leaders)
      map.passengers.push_back({leader, (value(leader) + jump()).id});
    map.leaders = static_cast<int>(leaders.size());
    return map;
  }

  void finish(CarryingMap map, const std::vector<Term>& log_jacobian) {
    const graph::LinearForm form = graph::flatten(pool_, log_jacobian);
    map.log_jacobian = algebra_.linear(form.constant, form.terms);
    maps_.push_back(std::move(map));
  }

  /// Each descendant keeps its distance from its prior's centre, in units of its prior's width.
  void follow_priors(int leader) {
    if (is_full() || !is_free(leader)) return;
    const std::vector<bool> led = above(Members{leader});
    const auto is_child = [&](int i) { return led[at(i).location] || led[at(i).spread]; };
    if (static_cast<std::size_t>(std::ranges::count_if(located_, is_child)) < kFewestFollowers)
      return;
    CarryingMap map = begin_map({leader});
    map.follows_prior = true;
    graph::Substitution moved(pool_, algebra_);
    moved.replace(at(leader).variable, map.passengers[0].proposed);
    std::vector<Term> log_jacobian;
    std::vector<bool> is_read(led.size());
    for (const int i : located_) {
      const Coordinate& c = at(i);
      // The map is triangular only if each is replaced before any prior reads it.
      if (i == leader || is_read[c.variable]) continue;
      for (const NodeId root : {c.location, c.spread}) {
        graph::post_order(
            pool_, root, [&](NodeId id) { return static_cast<bool>(is_read[id]); },
            [&](NodeId id) { is_read[id] = true; });
      }
      if (is_read[c.variable]) continue;
      const Formula location = algebra_.wrap(moved(c.location));
      const Formula spread = algebra_.wrap(moved(c.spread));
      if (location.id == c.location && spread.id == c.spread) continue;
      Formula distance = value(i) - location.with(c.location);
      if (spread.id != c.spread) {
        const Formula ratio = unsimplified_quotient(spread.id, c.spread);
        distance =
            ratio.with(algebra_.verbatim({.op = Op::product}, view({ratio.id, distance.id})));
        log_jacobian.push_back({algebra_.verbatim({.op = Op::log}, {&ratio.id, 1}), 1});
      }
      const NodeId proposed = (location + distance).id;
      if (pool_[proposed].count == 0) continue;
      map.passengers.push_back({i, proposed});
      moved.replace(c.variable, proposed);
    }
    finish(std::move(map), log_jacobian);
  }

  // One node that all the followers share, and whose logarithm is taken once.
  Formula unsimplified_quotient(NodeId numerator, NodeId denominator) {
    return algebra_.wrap(algebra_.verbatim({.op = Op::divide}, view({numerator, denominator})));
  }

  // A non-centred effect is used only in its prior's square and in one product.
  void find_handles(const Members& followers) {
    handles_.clear();
    siblings_.clear();
    for (const int i : followers) siblings_.insert(at(i).variable);
    const std::vector<bool> own = above(followers);
    for (const int i : followers) {
      if (!is_free(i)) continue;
      const NodeId variable = at(i).variable;
      Handle handle{variable, algebra_.number(1)};
      NodeList uses;
      for (const NodeId user : density_.users(variable)) {
        if (pool_[user].op != Op::power && !is_factor(user)) uses.push_back(user);
      }
      if (uses.size() == 1 && pool_[uses[0]].op == Op::product) {
        NodeList factors = pool_.copy_operands(uses[0]);
        *std::find(factors.begin(), factors.end(), variable) = handle.multiplier;
        const auto is_usable = [&](NodeId id) {
          return pool_.is_constant(id) || (!own[id] && !algebra_.range(id).may_be_zero());
        };
        if (std::all_of(factors.begin(), factors.end(), is_usable))
          handle = {uses[0], algebra_.apply(Op::product, factors)};
      }
      handles_.emplace_back(i, handle);
    }
  }

  [[nodiscard]] bool is_factor(NodeId node) const { return density_.users(node).empty(); }

  /// Each follower shrinks as its multiplier grows.
  void keep_products(int leader, const Members& followers) {
    const auto is_product = [this](const auto& entry) {
      return !pool_.is_constant(entry.second.multiplier);
    };
    if (is_full() || !is_free(leader) || std::ranges::count(followers, leader) > 0 ||
        std::ranges::none_of(handles_, is_product)) {
      return;
    }
    const std::vector<bool> led = above(Members{leader});
    const auto is_led = [&led](const auto& entry) { return led[entry.second.multiplier]; };
    if (static_cast<std::size_t>(std::ranges::count_if(handles_, is_led)) < kFewestFollowers)
      return;
    CarryingMap map = begin_map({leader});
    graph::Substitution moved(pool_, algebra_);
    moved.replace(at(leader).variable, map.passengers[0].proposed);
    std::vector<Term> log_jacobian;
    for (const auto& [i, handle] : handles_) {
      if (!led[handle.multiplier]) continue;
      const Formula ratio = unsimplified_quotient(handle.multiplier, moved(handle.multiplier));
      const NodeId size = abs(ratio).id;
      map.passengers.push_back({i, (value(i) * ratio).id});
      log_jacobian.push_back({algebra_.verbatim({.op = Op::log}, {&size, 1}), 1});
    }
    finish(std::move(map), log_jacobian);
  }

  /// Each follower moves by the least-squares amount that keeps the sums which hold it unchanged.
  void keep_predictors(const Members& leaders, const Members& followers) {
    if (is_full() || std::ranges::count(followers, leaders[0]) > 0) return;
    std::unordered_map<NodeId, double> pushes;  // on each sum, by a unit jump
    for (const int leader : leaders) {
      if (!is_free(leader)) return;
      for_each_sum(at(leader).variable, [&](NodeId sum, double weight) { pushes[sum] += weight; });
    }
    double total = 0;
    for (const auto& [sum, push] : pushes) total += square(push);
    if (total == 0) return;
    const std::vector<bool> led = above(leaders);
    std::vector<std::pair<std::size_t, double>> shifts;
    double absorbed = 0;
    for (std::size_t k = 0; k < handles_.size(); ++k) {
      const int i = handles_[k].first;
      const Handle& handle = handles_[k].second;
      const bool is_child = at(i).location != kNoNode && led[at(i).location];
      if (is_child || led[handle.multiplier]) continue;
      double along = 0;
      double length = 0;
      for_each_sum(handle.node, [&](NodeId sum, double weight) {
        const auto found = pushes.find(sum);
        if (found == pushes.end() && !is_predictor(sum, i)) return;
        along += found == pushes.end() ? 0 : weight * found->second;
        length += square(weight);
      });
      if (square(along) <= 1e-20 * length * total) continue;
      shifts.emplace_back(k, -along / length);
      absorbed += square(along) / length;
    }
    if (absorbed < kLeastAbsorbed * total) return;
    CarryingMap map = begin_map(leaders);
    for (const auto& [k, shift] : shifts) {
      const auto& [i, handle] = handles_[k];
      map.passengers.push_back(
          {i, (value(i) + shift * jump() * pow(jump().with(handle.multiplier), -1)).id});
    }
    finish(std::move(map), {});
  }

  // A difference between the follower and other members of its own array belongs to their prior.
  [[nodiscard]] bool is_predictor(NodeId sum, int follower) const {
    const NodeId location = at(follower).location;
    return std::ranges::none_of(pool_.operands(sum), [&](NodeId id) {
      return id == location || (siblings_.contains(id) && id != at(follower).variable);
    });
  }

  template <class Visit>
  void for_each_sum(NodeId node, const Visit& visit) const {
    for (const NodeId user : density_.users(node)) {
      if (pool_[user].op != Op::sum || is_factor(user)) continue;
      const auto operands = pool_.operands(user);
      visit(user, pool_.weight(user, std::ranges::find(operands, node) - operands.begin()));
    }
  }

  Target& target_;
  Algebra& algebra_;
  const Pool& pool_;
  Dependencies& density_;
  Members scalars_;
  std::vector<Members> arrays_;
  Members located_;
  std::vector<std::pair<int, Handle>> handles_;  // of the array in hand
  std::unordered_set<NodeId> siblings_;          // its variables
  std::vector<CarryingMap> maps_;
};

}  // namespace

std::vector<NodeId> CarryingMap::outputs() const {
  std::vector<NodeId> nodes;
  for (const Passenger& passenger : passengers) nodes.push_back(passenger.proposed);
  if (log_jacobian != kNoNode) nodes.push_back(log_jacobian);
  return nodes;
}

std::vector<CarryingMap> find_carrying_maps(const graph::Graph& graph, Target& target,
                                            Dependencies& density) {
  return MapFinder(graph, target, density).find();
}

}  // namespace manywalk::plan
