// The functions and operators of BUGS, applied to arrays of expressions.
#pragma once

#include <string>

#include "host/graph/library/matrices.hpp"

namespace manywalk::graph {

/// Throws ArgumentError for an unknown name or unsuitable arguments.
[[nodiscard]] Value call_function(Builder& builder, Matrices& matrices, const std::string& name,
                                  const Values& arguments);

}  // namespace manywalk::graph
