// The groups of `sample --by`, dealt out among the ranks. Each rank reads the files for itself.
#pragma once

#include "host/backends/cluster/cluster.hpp"
#include "manywalk/results.hpp"

namespace manywalk::commands {

using cluster::Cluster;
using cluster::Message;

/// On rank 0: fits its own share, and gathers the others'. The options must have a seed.
[[nodiscard]] GroupsResult share_groups(Cluster& cluster, const Options& options,
                                        const std::string& column);

/// On another rank: fits its share, and sends it.
void serve_groups(Cluster& cluster, Message& order, Options options);

}  // namespace manywalk::commands
