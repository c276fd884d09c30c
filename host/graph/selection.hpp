// Finds the elements that an option names: `beta`, `beta[2]`, `b[1:2,1]` or `b[,1]`.
#pragma once

#include <string_view>
#include <vector>

#include "host/graph/graph.hpp"

namespace manywalk::graph {

/// First index fastest, without holes. `option` is for messages. Throws InputError.
[[nodiscard]] std::vector<Element> select_elements(const Graph& graph, std::string_view text,
                                                   std::string_view option);

/// The top-level parameters and, if they are few, the other continuous unknowns above the data.
[[nodiscard]] std::vector<Element> default_monitors(const Graph& graph);

/// Whether no unknown lies above this one.
[[nodiscard]] std::vector<bool> top_level_unknowns(const Graph& graph);

}  // namespace manywalk::graph
