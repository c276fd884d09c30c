// The states through which a sequence of discrete unknowns can pass. A state is what remains of the
// density once the earlier unknowns have their values, so individuals with the same future share
// it.
#pragma once

#include <deque>
#include <map>
#include <unordered_map>

#include "host/plan/rewrites/variable_sets.hpp"
#include "host/plan/target.hpp"

namespace manywalk::plan {

class StateDiagram {
 public:
  using Terms = std::vector<std::pair<NodeId, double>>;

  struct Edge {
    int value;  // counted from the lowest
    int next;
    NodeId log_weight;  // of this step and all later ones
  };

  struct State {
    int future;   // the terms that no value has touched yet
    Terms begun;  // those that still wait for some
    std::vector<Edge> edges;
    NodeId log_total = kNoNode;
  };

  explicit StateDiagram(Target& target);

  /// For each unknown in turn, the states before it. Empty if they are too many.
  [[nodiscard]] std::vector<std::vector<int>> add(std::span<const Coordinate> unknowns,
                                                  const std::vector<Term>& terms);

  [[nodiscard]] const State& operator[](int state) const { return states_[state]; }

 private:
  struct Future {
    NodeId blank;  // stands for the next unknown
    Terms terms;   // of which it is the first
    int rest;

    bool operator<(const Future& other) const {
      return std::tie(blank, terms, rest) < std::tie(other.blank, other.terms, other.rest);
    }
  };

  [[nodiscard]] NodeId blank_for(std::size_t steps_left, const Range& support);
  [[nodiscard]] int future_of(std::span<const Coordinate> unknowns, const std::vector<Term>& terms);
  [[nodiscard]] int state_of(int future, Terms begun);
  [[nodiscard]] NodeId fill(NodeId root, NodeId blank, NodeId value);
  void expand(State& state);

  Target& target_;
  Algebra& algebra_;
  std::map<std::tuple<std::size_t, double, double>, NodeId> blanks_;
  std::unordered_map<NodeId, std::size_t> steps_left_;  // after each blank
  VariableSets sets_;
  std::map<Future, int> future_numbers_;
  std::vector<const Future*> futures_;
  std::map<std::pair<int, Terms>, int> state_numbers_;
  std::deque<State> states_;
  std::map<std::pair<NodeId, NodeId>, std::unordered_map<NodeId, NodeId>> filled_;
  std::int64_t work_ = 0;
};

}  // namespace manywalk::plan
