// The BUGS functions that take whole arrays.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "host/graph/library/matrices.hpp"

namespace manywalk::graph {

/// Nothing if there is no such function.
[[nodiscard]] std::optional<Value> call_array_function(Builder& builder, Matrices& matrices,
                                                       const std::string& name,
                                                       const Values& arguments);

[[nodiscard]] std::vector<std::string> array_function_names();

}  // namespace manywalk::graph
