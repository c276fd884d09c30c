// Integrates normal latent unknowns out of the density, where they enter it only through normal
// terms whose means are linear in them. On a random-effects model that gives the marginal
// likelihood, and on a state-space model the Kalman filter. One that is monitored is drawn back
// from its conditional when a draw is recorded.
#pragma once

#include "host/plan/target.hpp"

namespace manywalk::plan {

void integrate_normals(const graph::Graph& graph, Target& target);

}  // namespace manywalk::plan
