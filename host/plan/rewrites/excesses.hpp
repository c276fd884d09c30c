// Reduces a gamma or beta likelihood with an unknown shape to its sufficient statistics. Terms
// m E(c + v) that differ only in the number c, E(w) being exp(w) - 1 - w, are one such term and a
// multiple of m. Neither is negative, so nothing cancels.
#pragma once

#include "host/plan/target.hpp"

namespace manywalk::plan {

void reduce_excesses(Target& target);

}  // namespace manywalk::plan
