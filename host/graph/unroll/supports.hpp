// Finds where each unknown can lie, and checks stochastic subscripts against that.
#pragma once

#include "host/graph/graph.hpp"

namespace manywalk::graph {

void infer_supports(Graph& graph);

}  // namespace manywalk::graph
