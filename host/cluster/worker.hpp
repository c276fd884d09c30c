// The life of every rank but the first.
#pragma once

#include <functional>

#include "host/cluster/cluster.hpp"

namespace manywalk::cluster {

/// Carries out rank 0's orders until it says to quit. `own_options` gives those of the command
/// line, and is called only once rank 0 has found them good.
void serve(Cluster& cluster, const std::function<Options()>& own_options);

}  // namespace manywalk::cluster
