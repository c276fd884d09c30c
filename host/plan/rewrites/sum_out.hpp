// Sums finite discrete unknowns out of the density, by variable elimination from the leaves up. On
// a mixture that gives the usual marginal likelihood, and on a hidden Markov chain the backward
// algorithm. One that is monitored is drawn back from its conditional when a draw is recorded.
#pragma once

#include "host/plan/target.hpp"

namespace manywalk::plan {

void sum_out_discrete(Target& target);

}  // namespace manywalk::plan
