// From the text of a BUGS model and its data to a checked graph.
#pragma once

#include <cstdint>
#include <memory>

#include "host/graph/graph.hpp"

namespace manywalk::graph {

/// `seed` is for the random nodes of a `data` block. Throws InputError.
[[nodiscard]] Graph build_graph(std::shared_ptr<const Source> source, const data::DataSet& data,
                                std::uint64_t seed, bool with_replicas = false);

}  // namespace manywalk::graph
