#include "host/commands/groups/shared_groups.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "host/commands/groups/group_run.hpp"
#include "host/problem/checks.hpp"

namespace manywalk::commands {
namespace {

Options localized(const Cluster& cluster, Options options) {
  options.devices = cluster.localized(problem::hardware_of(options)).devices;
  return options;
}

template <class Group, class Visit>
void visit_group(Group& g, const Visit& visit) {
  visit(g.label, g.error, g.rows, g.chains, g.warmup, g.draws, g.thin, g.converged, g.warnings);
}

template <class Parameter, class Visit>
void visit_parameter(Parameter& p, const Visit& visit) {
  visit(p.name, p.mean, p.sd, p.mode, p.q2_5, p.q50, p.q97_5, p.hdi_low, p.hdi_high, p.mcse_mean,
        p.ess_mean, p.ess_bulk, p.ess_tail, p.rhat, p.rhat_nested, p.rhat_nested_limit,
        p.acceptance, p.step);
}

void gather_share(Message reply, int rank, int ranks, GroupsResult& result) {
  const auto get = [&reply](auto&... fields) { reply.get(fields...); };
  const auto refuse = [rank] {
    throw RunError(fmt::format(
        "rank {} read other groups than rank 0; every rank must see the same data files", rank));
  };
  if (reply.take<std::size_t>() != result.groups.size()) refuse();
  const auto run = reply.take<Seconds>();
  result.run.seconds.warmup += run.warmup;
  result.run.seconds.sample += run.sample;
  result.run.seconds.diagnostics += run.diagnostics;
  // Rank 0 has compiled nothing if all of its own groups were bad.
  RunRecord other;
  reply.get(other.backend, other.device, other.precision, other.engine, other.interrupted);
  if (result.run.backend.empty()) {
    result.run.backend = other.backend;
    result.run.device = other.device;
    result.run.precision = other.precision;
    result.run.engine = other.engine;
  }
  result.run.interrupted = result.run.interrupted || other.interrupted;
  for (std::string& warning : reply.take<std::vector<std::string>>()) {
    if (std::ranges::count(result.warnings, warning) == 0)
      result.warnings.push_back(std::move(warning));
  }
  for (std::size_t i = rank; i < result.groups.size(); i += ranks) {
    GroupResult group;
    visit_group(group, get);
    if (group.label != result.groups[i].label || group.rows != result.groups[i].rows) refuse();
    group.parameters.resize(reply.take<std::size_t>());
    for (ParameterSummary& parameter : group.parameters) visit_parameter(parameter, get);
    result.groups[i] = std::move(group);
  }
}

}  // namespace

GroupsResult share_groups(Cluster& cluster, const Options& options, const std::string& column) {
  GroupsResult result;
  cluster.command(Message::of(cluster::Order::fit_groups, *options.seed, column), [&] {
    result = fit_groups(localized(cluster, options), column, {0, cluster.size()});
    for (int rank = 1; rank < cluster.size(); ++rank)
      gather_share(cluster.receive(rank), rank, cluster.size(), result);
  });
  result.run.device = fmt::format("{} ranks, the first with {}", cluster.size(), result.run.device);
  return result;
}

void serve_groups(Cluster& cluster, Message& order, Options options) {
  options.seed = order.take<std::uint64_t>();
  const GroupsResult result =
      fit_groups(localized(cluster, std::move(options)), order.take<std::string>(),
                 {cluster.rank(), cluster.size()});
  const RunRecord& run = result.run;
  Message reply = Message::of(result.groups.size(), run.seconds, run.backend, run.device,
                              run.precision, run.engine, run.interrupted, result.warnings);
  const auto put = [&reply](const auto&... fields) { reply.put(fields...); };
  for (std::size_t i = cluster.rank(); i < result.groups.size(); i += cluster.size()) {
    const GroupResult& group = result.groups[i];
    visit_group(group, put);
    reply.put(group.parameters.size());
    for (const ParameterSummary& parameter : group.parameters) visit_parameter(parameter, put);
  }
  cluster.send(0, reply);
}

}  // namespace manywalk::commands
