// Breaks any BUGS distribution into scalar ones. A Dirichlet becomes stick-breaking Betas, a
// Wishart Bartlett's normals and chi-squares, and a multivariate normal a chain of conditional
// normals, so nothing after this point knows of simplexes or matrices.
#pragma once

#include <functional>
#include <string>

#include "host/graph/library/matrices.hpp"

namespace manywalk::graph {

struct ScalarRelation {
  Distribution distribution;
  NodeList parameters;
  NodeId given = kNoNode;   // its value, if that is known
  std::size_t element = 0;  // of the whole node
  bool auxiliary = false;
};

/// Takes one scalar relation, and returns its value: the one given, or a new variable.
using RelationSink = std::function<NodeId(const ScalarRelation&)>;

/// Returns the node's value. `given` is empty, or has kNoNode for each missing element.
[[nodiscard]] Value expand_relation(Builder& builder, Matrices& matrices, const std::string& name,
                                    const Values& arguments, const NodeList& given,
                                    const RelationSink& sink);

[[nodiscard]] bool is_distribution(const std::string& name);

[[nodiscard]] bool can_be_simulated(const std::string& name);

/// Whether T(,) may follow the distribution.
[[nodiscard]] bool can_be_truncated(const std::string& name);

void require_count(const std::string& name, const Values& arguments, std::size_t count);

/// The node of a scalar argument.
[[nodiscard]] NodeId require_scalar(const std::string& name, const Values& arguments,
                                    std::size_t index);

}  // namespace manywalk::graph
