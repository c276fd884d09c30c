// Reduces a normal likelihood to sufficient statistics. Terms w m (a'f + b)^2 that share the factor
// m and a few quantities f are a least-squares problem, and its QR factor has one row for each
// quantity however many observations there are. Rotations keep it centred: no sum of squares is
// ever subtracted from another.
#pragma once

#include "host/plan/target.hpp"

namespace manywalk::plan {

/// With `keeps_sparse`, only terms in just the same quantities are merged.
void reduce_squares(Target& target, bool keeps_sparse = false);

}  // namespace manywalk::plan
