// An observed `dsum` leaves its terms one degree of freedom fewer. This replaces one unknown of
// each total by what the others leave, so that any move of another is a move of the pair.
#pragma once

#include "host/graph/graph.hpp"

namespace manywalk::graph {

void solve_totals(Graph& graph);

}  // namespace manywalk::graph
