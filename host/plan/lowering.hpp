// Carries a graph's nodes and densities over into a target's algebra.
#pragma once

#include "host/graph/expressions/substitution.hpp"
#include "host/plan/rewrites/count_families.hpp"

namespace manywalk::plan {

/// Each unknown must be made a coordinate, held or simulated before anything reads it.
class Lowering {
 public:
  Lowering(const graph::Graph& graph, Target& target)
      : graph_(graph), target_(target), algebra_(*target.algebra), lower_(graph.pool, algebra_) {}

  void add_coordinate(std::uint32_t number, ScaleChoice scale);

  /// The unknown becomes this variable, on its natural scale, and is no coordinate.
  void hold(std::uint32_t unknown, std::size_t variable);
  void simulate(const graph::Random& random);

  /// `replacement` is in the target's pool.
  void replace(NodeId node, NodeId replacement) { lower_.replace(node, replacement); }

  void add_density(const graph::Random& random);
  [[nodiscard]] LoweredRandom lowered(const graph::Random& random);
  void locate(Coordinate& coordinate);
  [[nodiscard]] NodeId monitor(NodeId node);

  /// With all its constants.
  [[nodiscard]] Formula log_likelihood(const graph::Random& random);

  /// Of the random's distribution, between two nodes of the graph. Either may be kNoNode.
  [[nodiscard]] Formula log_mass(const graph::Random& random, NodeId lower, NodeId upper);

 private:
  template <class Work>
  void at(const graph::Random& random, const Work& work);
  void add_term(Formula term);
  NodeId bound(NodeId node);
  Law law_of(const graph::Random& random);
  Formula log_density(const graph::Random& random);
  NodeId deviance();

  const graph::Graph& graph_;
  Target& target_;
  Algebra& algebra_;
  graph::Substitution lower_;
};

}  // namespace manywalk::plan
