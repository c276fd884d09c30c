// One population of chains, divided among the ranks in runs of consecutive chains.
#pragma once

#include "host/backends/chains.hpp"
#include "host/backends/cluster/cluster.hpp"

namespace manywalk::cluster {

/// On rank 0: a kernel that every rank compiles, for the back end that rank 0 gets.
[[nodiscard]] std::unique_ptr<backends::Kernel> share_kernel(Cluster& cluster,
                                                             const plan::Plan& plan,
                                                             const backends::Hardware& hardware,
                                                             std::vector<std::string>& warnings);

/// The chains that a rank holds. There may be none.
[[nodiscard]] backends::Population share_of(const backends::Population& all, int rank, int ranks);

/// How many of a share's chains are among the first `chains` of all.
[[nodiscard]] inline std::int64_t part_of(const backends::Population& share, std::int64_t chains) {
  return std::clamp<std::int64_t>(chains - share.first_chain, 0, share.chains);
}

/// The fields of a plan that a back end reads, for `Message::put` or `Message::get`.
template <class Plan, class Visit>
void visit_runnable(Plan& plan, const Visit& visit) {
  visit(plan.layout, plan.tuning_size, plan.is_unrolled, plan.program, plan.constants, plan.source,
        plan.team, plan.steps, plan.record_cost);
}

}  // namespace manywalk::cluster
