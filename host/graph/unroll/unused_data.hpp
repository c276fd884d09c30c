// Warns of data that the model does not use, above all where a likelihood lacks them.
#pragma once

#include <set>

#include "host/graph/graph.hpp"
#include "host/language/syntax.hpp"

namespace manywalk::graph {

void warn_of_unused_data(const language::Program& program, const data::DataSet& data,
                         const std::set<std::string>& used, Graph& graph);

}  // namespace manywalk::graph
