#include "host/commands/commands.hpp"

#include "host/backends/cluster/chain_server.hpp"
#include "host/commands/groups/shared_groups.hpp"

namespace manywalk {

void commands::serve(Cluster& ranks, const std::function<Options()>& own_options) {
  const cluster::ChainServer obey = make_chain_server(ranks);
  while (true) {
    cluster::Message order = ranks.await_order();
    const auto kind = order.take<cluster::Order>();
    if (kind == cluster::Order::quit) return;
    kind == cluster::Order::fit_groups ? serve_groups(ranks, order, own_options())
                                       : obey(kind, order);
  }
}

SampleResult sample(const Options& options) { return commands::sample(options, nullptr); }

GroupsResult sample_by(const Options& options, const std::string& column) {
  return commands::sample_by(options, column, nullptr);
}

SweepResult sweep(const Options& options) { return commands::sweep(options, nullptr); }

ValidationResult validate(const Options& options, const std::optional<BetaBinomial>& problem) {
  return commands::validate(options, problem, nullptr);
}

BenchResult bench(const Options& options, const std::vector<std::int64_t>& chain_counts) {
  return commands::bench(options, chain_counts, nullptr);
}

std::string version() { return MANYWALK_VERSION; }

}  // namespace manywalk
