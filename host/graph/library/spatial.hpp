// GeoBUGS's intrinsic conditional autoregression, as a chain of conditional normals.
#pragma once

#include "host/graph/library/relations.hpp"

namespace manywalk::graph {

/// car.normal(adj, weights, num, tau). As in GeoBUGS the values add up to zero, an area with no
/// neighbour has zero, and each further connected part of the map has a level of its own, with a
/// flat prior.
[[nodiscard]] Value expand_car_normal(Builder& builder, const Values& arguments,
                                      const NodeList& given, const RelationSink& sink);

}  // namespace manywalk::graph
