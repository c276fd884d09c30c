// The commands that can share their work among the ranks of an MPI job. With null `ranks` they
// are those of the public API.
#pragma once

#include "host/backends/cluster/cluster.hpp"
#include "host/problem/client.hpp"
#include "manywalk/manywalk.hpp"

namespace manywalk::commands {

using cluster::Cluster;

[[nodiscard]] SampleResult sample(const Options& options, Cluster* ranks,
                                  const problem::ClientWishes& client = {});
[[nodiscard]] GroupsResult sample_by(const Options& options, const std::string& column,
                                     Cluster* ranks);
[[nodiscard]] SweepResult sweep(const Options& options, Cluster* ranks);
[[nodiscard]] ValidationResult validate(const Options& options,
                                        const std::optional<BetaBinomial>& problem, Cluster* ranks);
[[nodiscard]] BenchResult bench(const Options& options,
                                const std::vector<std::int64_t>& chain_counts, Cluster* ranks);

/// On every rank but the first: carries out its orders until it says to quit. `own_options` gives
/// those of the command line, and is called only once rank 0 has found them good.
void serve(Cluster& ranks, const std::function<Options()>& own_options);

}  // namespace manywalk::commands
