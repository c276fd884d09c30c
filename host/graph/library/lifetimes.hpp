// The lifetime distributions of OpenBUGS's reliability module. Each is a formula for its density
// and one for its distribution function: an observed node becomes a log density, and a missing one
// the quantile of a uniform.
#pragma once

#include <optional>

#include "host/graph/library/relations.hpp"

namespace manywalk::graph {

/// Those of a Random, which `expand_lifetime` changes to the bounds of the relation that it makes.
struct LifetimeBounds {
  NodeId& lower;
  NodeId& upper;
  bool& renormalizes;
};

[[nodiscard]] bool is_lifetime(const std::string& name);
[[nodiscard]] bool has_lifetime_quantile(const std::string& name);
[[nodiscard]] std::vector<std::string> lifetime_names();

[[nodiscard]] Value expand_lifetime(Builder& builder, const std::string& name,
                                    const Values& arguments, const NodeList& given,
                                    LifetimeBounds bounds, const RelationSink& sink);

/// dX, pX, qX or logdensity.X, if the name is one.
[[nodiscard]] std::optional<Value> call_lifetime_function(Builder& builder, const std::string& name,
                                                          const Values& arguments);

}  // namespace manywalk::graph
