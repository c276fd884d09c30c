// Sums out sequences of discrete states whose terms look back over many steps, as an animal's entry
// does in a Jolly-Seber model. Pasts that leave the same terms for the future are one state, so the
// work grows with the number of such states and not with that of the histories.
#pragma once

#include "host/plan/target.hpp"

namespace manywalk::plan {

/// Monitors get the states by draws from their conditional distribution.
void sum_out_histories(Target& target);

}  // namespace manywalk::plan
