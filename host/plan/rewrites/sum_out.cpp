#include "host/plan/rewrites/sum_out.hpp"

#include <algorithm>
#include <boost/range/adaptor/reversed.hpp>
#include <map>
#include <unordered_map>
#include <unordered_set>

#include "host/graph/expressions/substitution.hpp"
#include "host/plan/algebra/spelling.hpp"
#include "host/plan/rewrites/variable_sets.hpp"

namespace manywalk::plan {
namespace {

// Summing out ties together all the unknowns of a node's blanket, and multiplies its cost by the
// number of joint states. Past these limits the node keeps its own update.
constexpr double kMostJointStates = 128;
constexpr double kMostCrowdedStates = 32;  // of three or more unknowns
constexpr double kMostValuesAlone = 1024;
constexpr std::size_t kMostLargeUnknowns = 4;
constexpr double kMostNewOperands = 2e7;

/// An unknown that was summed out, and the log weight of each of its values.
struct Conditional {
  Coordinate coordinate;
  NodeList log_weights;
};

class Eliminator {
 public:
  explicit Eliminator(Target& target)
      : target_(target), algebra_(*target.algebra), pool_(*target.pool), sets_(pool_) {}

  void run() {
    find_candidates();
    if (candidates_.empty()) return;
    for (const Term& term : std::exchange(target_.terms, {})) add_term(term);
    const std::vector<bool> blocked = graph::reachable_from(pool_, crowded_terms_);
    std::vector<Coordinate> kept;
    for (const Coordinate& each : boost::adaptors::reverse(target_.coordinates)) {
      if (!candidates_.contains(each.variable) || blocked[each.variable] || !eliminate(each)) {
        kept.push_back(each);
      }
    }
    target_.coordinates.assign(kept.rbegin(), kept.rend());
    target_.tidy_terms();
    draw_back();
  }

 private:
  struct Candidate {
    double values;
    std::vector<std::size_t> terms;
  };

  void find_candidates() {
    const auto is_large = [](const Coordinate& c) {
      return c.support.values() > kMostJointStates && c.support.values() <= kMostValuesAlone;
    };
    const auto large =
        static_cast<std::size_t>(std::ranges::count_if(target_.coordinates, is_large));
    const double most = large <= kMostLargeUnknowns ? kMostValuesAlone : kMostJointStates;
    for (const Coordinate& coordinate : target_.coordinates) {
      const double values = coordinate.support.values();
      if (values <= most) candidates_[coordinate.variable] = {values, {}};
    }
  }

  void add_term(const Term& term) {
    if (const Variables* variables = sets_(term.node)) {
      for (const NodeId variable : *variables) {
        const auto found = candidates_.find(variable);
        if (found != candidates_.end()) found->second.terms.push_back(target_.terms.size());
      }
    } else {
      crowded_terms_.push_back(term.node);
    }
    target_.terms.push_back(term);
  }

  bool is_affordable(NodeId variable, const std::vector<Term>& blanket) {
    std::unordered_set<NodeId> tied;
    for (const Term& term : blanket) {
      const Variables& variables = *sets_(term.node);
      tied.insert(variables.begin(), variables.end());
    }
    double states = 1;
    int discrete = 0;
    for (const NodeId other : tied) {
      if (!candidates_.contains(other)) continue;
      states *= candidates_[other].values;
      ++discrete;
    }
    const double most = discrete <= 2 ? kMostJointStates : kMostCrowdedStates;
    return tied.size() <= kMostTied && states <= std::max(most, candidates_[variable].values);
  }

  /// The nodes that depend on the variable, operands first.
  std::vector<NodeId> dependents(NodeId variable, const std::vector<Term>& blanket) const {
    std::vector<NodeId> order;
    std::unordered_set<NodeId> seen{variable};
    const auto done = [&](NodeId id) { return !sets_.contains(id, variable) || seen.contains(id); };
    for (const Term& term : blanket) {
      graph::post_order(pool_, term.node, done, [&](NodeId id) {
        seen.insert(id);
        order.push_back(id);
      });
    }
    return order;
  }

  bool eliminate(const Coordinate& coordinate) {
    const Candidate candidate = candidates_[coordinate.variable];
    std::vector<Term> blanket;
    for (const std::size_t index : candidate.terms) {
      if (target_.terms[index].weight != 0) blanket.push_back(target_.terms[index]);
    }
    if (!is_affordable(coordinate.variable, blanket)) return false;
    const std::vector<NodeId> order = dependents(coordinate.variable, blanket);
    double cost = 0;
    for (const NodeId node : order) cost += candidate.values * pool_[node].count;
    if (spent_ + cost > kMostNewOperands) return false;
    spent_ += cost;

    Conditional conditional{coordinate, {}};
    std::unordered_map<NodeId, NodeId> copies;
    const auto copy_of = [&copies](NodeId node) {
      const auto found = copies.find(node);
      return found == copies.end() ? node : found->second;
    };
    for (int i = 0; i < candidate.values; ++i) {
      copies[coordinate.variable] = algebra_.number(coordinate.support.low + i);
      for (const NodeId node : order) copies[node] = graph::rebuild(pool_, node, algebra_, copy_of);
      std::vector<Term> terms = blanket;
      for (Term& term : terms) term.node = copy_of(term.node);
      conditional.log_weights.push_back(algebra_.linear(0, terms));
    }
    for (const std::size_t index : candidate.terms) target_.terms[index].weight = 0;
    const Term marginal{algebra_.apply(Op::log_sum_exp, conditional.log_weights), 1};
    const graph::LinearForm form = graph::flatten(pool_, {&marginal, 1});
    for (const Term& term : form.terms) add_term(term);
    target_.terms.push_back({algebra_.number(form.constant), 1});
    target_.summed_out.push_back(coordinate.unknown);
    conditionals_.push_back(std::move(conditional));
    return true;
  }

  // A conditional mentions only unknowns that were summed out after it, so those are drawn first.
  void draw_back() {
    std::vector<bool> needed = graph::reachable_from(pool_, target_.monitors);
    for (const Conditional& conditional : conditionals_) {
      if (!needed[conditional.coordinate.variable]) continue;
      for (const NodeId root : conditional.log_weights) {
        graph::post_order(
            pool_, root, [&](NodeId id) { return static_cast<bool>(needed[id]); },
            [&](NodeId id) { needed[id] = true; });
      }
    }
    graph::Substitution substitute(pool_, algebra_);
    for (const auto& each : boost::adaptors::reverse(conditionals_)) {
      if (!needed[each.coordinate.variable]) continue;
      NodeList log_weights = each.log_weights;
      for (NodeId& node : log_weights) node = substitute(node);
      substitute.replace(each.coordinate.variable, draw(log_weights, each.coordinate.support));
    }
    for (NodeId& monitor : target_.monitors) monitor = substitute(monitor);
  }

  NodeId draw(const NodeList& log_weights, const Range& support) {
    const Formula log_total = algebra_.wrap(algebra_.apply(Op::log_sum_exp, log_weights));
    const Formula zero = log_total.number(0);
    Formulas weights;
    for (const NodeId node : log_weights) {
      const Formula log_weight = zero.with(node);
      const Formula possible = less(zero.number(-kInfinity), log_weight);
      weights.push_back(select(possible, exp(log_weight - log_total), zero));
    }
    const NodeId value = (spell_choice(weights, target_.new_input()) + support.low).id;
    algebra_.narrow(value, support);
    return value;
  }

  Target& target_;
  Algebra& algebra_;
  const Pool& pool_;
  VariableSets sets_;
  std::unordered_map<NodeId, Candidate> candidates_;
  std::vector<NodeId> crowded_terms_;
  std::vector<Conditional> conditionals_;
  double spent_ = 0;
};

}  // namespace

void sum_out_discrete(Target& target) { Eliminator(target).run(); }

}  // namespace manywalk::plan
