// On a rank other than the first: holds its share of the chains, and runs them as it is told.
#pragma once

#include <functional>

#include "host/backends/cluster/cluster.hpp"

namespace manywalk::cluster {

using ChainServer = std::function<void(Order kind, Message& order)>;

[[nodiscard]] ChainServer make_chain_server(Cluster& cluster);

}  // namespace manywalk::cluster
