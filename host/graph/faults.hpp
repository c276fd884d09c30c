// Explains why a node has no density.
#pragma once

#include <string>

#include "host/graph/graph.hpp"

namespace manywalk::graph {

/// A sentence on a node whose log density is not finite under `evaluate`.
[[nodiscard]] std::string explain_fault(const Graph& graph, const Random& random,
                                        Evaluator& evaluate);

/// Refuses what no value of the unknowns could mend: invalid constant parameters, and data outside
/// their distribution's support.
void check_constants(const Graph& graph);

/// Refuses a matrix that must be symmetric and, under `evaluate`, is not.
void check_symmetries(const Graph& graph, Evaluator& evaluate);

}  // namespace manywalk::graph
