#include "host/plan/rewrites/histories.hpp"

#include <boost/pending/disjoint_sets.hpp>
#include <unordered_set>

#include "host/graph/expressions/substitution.hpp"
#include "host/plan/rewrites/state_diagram.hpp"

namespace manywalk::plan {
namespace {

constexpr double kMostStateValues = 64;
// A term over no more than two unknowns and these joint values suits plain variable elimination.
constexpr double kMostPairedStates = 128;
// An unknown in more terms belongs to the whole model, and would tie all histories into one.
constexpr std::size_t kMostOwnTerms = 1000;

struct History {
  std::vector<Coordinate> unknowns;
  std::vector<std::size_t> terms;
  bool looks_far_back = false;
  bool is_blocked = false;
};

class HistorySums {
 public:
  explicit HistorySums(Target& target)
      : target_(target), algebra_(*target.algebra), pool_(*target.pool) {
    for (std::size_t i = 0; i < target.coordinates.size(); ++i) {
      if (target.coordinates[i].support.values() <= kMostStateValues)
        numbers_[target.coordinates[i].variable] = i;
    }
  }

  void run() {
    if (numbers_.empty()) return;
    std::vector<History> histories = find_histories();
    std::erase_if(histories,
                  [](const History& each) { return !each.looks_far_back || each.is_blocked; });
    if (histories.empty()) return;
    StateDiagram diagram(target_);
    const std::vector<bool> needed = graph::reachable_from(pool_, target_.monitors);
    graph::Substitution substitute(pool_, algebra_);
    std::unordered_set<NodeId> gone;
    for (const History& history : histories) {
      std::vector<Term> terms;
      for (const std::size_t i : history.terms) terms.push_back(target_.terms[i]);
      const std::vector<std::vector<int>> levels = diagram.add(history.unknowns, terms);
      if (levels.empty()) continue;
      for (const std::size_t i : history.terms) target_.terms[i].weight = 0;
      target_.terms.push_back({diagram[levels[0][0]].log_total, 1});
      bool is_needed = false;
      for (const Coordinate& unknown : history.unknowns) {
        gone.insert(unknown.variable);
        target_.summed_out.push_back(unknown.unknown);
        is_needed = is_needed || needed[unknown.variable];
      }
      if (is_needed) draw_back(diagram, history, levels, substitute);
    }
    std::erase_if(target_.coordinates,
                  [&gone](const Coordinate& c) { return gone.contains(c.variable); });
    target_.tidy_terms();
    for (NodeId& monitor : target_.monitors) monitor = substitute(monitor);
  }

 private:
  [[nodiscard]] VariableSets state_sets() const {
    return VariableSets(pool_, [this](NodeId node) { return numbers_.contains(node); });
  }

  void leave_out_hubs() {
    VariableSets sets = state_sets();
    std::unordered_map<NodeId, std::size_t> uses;
    for (const Term& term : target_.terms) {
      if (const Variables* variables = sets(term.node)) {
        for (const NodeId variable : *variables) ++uses[variable];
      }
    }
    std::erase_if(numbers_,
                  [&uses](const auto& entry) { return uses[entry.first] > kMostOwnTerms; });
  }

  std::vector<History> find_histories() {
    leave_out_hubs();
    VariableSets sets = state_sets();
    boost::disjoint_sets_with_storage<> tied(target_.coordinates.size());
    std::vector<NodeId> crowded;
    for (const Term& term : target_.terms) {
      const Variables* variables = sets(term.node);
      if (variables == nullptr) crowded.push_back(term.node);
      for (std::size_t i = 1; variables != nullptr && i < variables->size(); ++i)
        tied.union_set(numbers_[(*variables)[0]], numbers_[(*variables)[i]]);
    }
    const std::vector<bool> blocked = graph::reachable_from(pool_, crowded);
    std::vector<History> histories(target_.coordinates.size());
    for (std::size_t i = 0; i < histories.size(); ++i) {
      const Coordinate& coordinate = target_.coordinates[i];
      if (!numbers_.contains(coordinate.variable)) continue;
      History& history = histories[tied.find_set(i)];
      history.unknowns.push_back(coordinate);
      history.is_blocked = history.is_blocked || blocked[coordinate.variable];
    }
    for (std::size_t i = 0; i < target_.terms.size(); ++i) {
      const Variables* variables = sets(target_.terms[i].node);
      if (variables == nullptr || variables->empty()) continue;
      History& history = histories[tied.find_set(numbers_[variables->front()])];
      history.terms.push_back(i);
      double states = 1;
      for (const NodeId variable : *variables) states *= algebra_.range(variable).values();
      history.looks_far_back =
          history.looks_far_back || variables->size() > 2 || states > kMostPairedStates;
    }
    return histories;
  }

  /// For each value but the last, the chance that the next unknown is no higher.
  const NodeList& thresholds_of(const StateDiagram& diagram, int state, int values) {
    const auto [entry, is_new] = thresholds_.try_emplace(state);
    if (!is_new) return entry->second;
    const std::vector<StateDiagram::Edge>& edges = diagram[state].edges;
    const Formula log_total = algebra_.wrap(diagram[state].log_total);
    Formula sum = log_total.number(0);
    NodeList& thresholds = entry->second;
    auto edge = edges.begin();
    for (int value = 0; value < values; ++value) {
      if (edge != edges.end() && edge->value == value) {
        const Formula log_weight = sum.with((edge++)->log_weight);
        sum = sum + (edges.size() == 1 ? sum.number(1)
                                       : select(less(sum.number(-kInfinity), log_weight),
                                                exp(log_weight - log_total), sum.number(0)));
      }
      thresholds.push_back(sum.id);
    }
    thresholds.pop_back();
    // A true quotient, so that rounding leaves no room for a value that is impossible.
    for (NodeId& each : thresholds) {
      if (!pool_.equals(each, 0))
        each = each == sum.id ? algebra_.number(1)
                              : algebra_.verbatim({.op = Op::divide}, view({each, sum.id}));
    }
    return thresholds;
  }

  Formula pick(Formula index, NodeList choices) {
    if (std::ranges::count(choices, choices[0]) == std::ssize(choices))
      return index.with(choices[0]);
    choices.insert(choices.begin(), index.id);
    return index.with(algebra_.apply(Op::pick, choices));
  }

  void draw_back(const StateDiagram& diagram, const History& history,
                 const std::vector<std::vector<int>>& levels, graph::Substitution& substitute) {
    Formula place = algebra_.wrap(algebra_.number(1));  // of the present state in its level
    for (std::size_t step = 0; step < levels.size(); ++step) {
      const Coordinate& unknown = history.unknowns[step];
      const auto values = static_cast<int>(unknown.support.values());
      std::optional<Formula> uniform;
      NodeList passed{algebra_.number(0)};
      for (int value = 0; value + 1 < values && !levels[step].empty(); ++value) {
        NodeList choices;
        for (const int state : levels[step])
          choices.push_back(thresholds_of(diagram, state, values)[value]);
        const Formula threshold = pick(place, choices);
        if (pool_.equals(threshold.id, 0) || pool_.equals(threshold.id, 1)) {
          passed.push_back((1 - threshold).id);
          continue;
        }
        if (!uniform) uniform = target_.new_input();
        passed.push_back(less(threshold, *uniform).id);
      }
      const Formula drawn = place.with(algebra_.sum(passed));
      substitute.replace(unknown.variable, (drawn + unknown.support.low).id);
      if (step + 1 == levels.size() || levels[step + 1].empty()) continue;
      NodeList places(levels[step].size() * values, algebra_.number(1));
      for (std::size_t i = 0; i < levels[step].size(); ++i) {
        for (const StateDiagram::Edge& edge : diagram[levels[step][i]].edges) {
          const auto next =
              std::ranges::lower_bound(levels[step + 1], edge.next) - levels[step + 1].begin();
          places[i * values + edge.value] = algebra_.number(as_double(next + 1));
        }
      }
      place = pick(values * (place - 1) + drawn + 1, places);
    }
  }

  Target& target_;
  Algebra& algebra_;
  const Pool& pool_;
  std::unordered_map<NodeId, std::size_t> numbers_;  // of the coordinates that may be states
  std::unordered_map<int, NodeList> thresholds_;
};

}  // namespace

void sum_out_histories(Target& target) { HistorySums(target).run(); }

}  // namespace manywalk::plan
