#include "host/problem/fit_problem.hpp"

#include <algorithm>
#include <unordered_map>

#include "host/graph/unroll/build.hpp"
#include "host/support/text.hpp"

namespace manywalk::problem {

FitProblem prepare_fit(const Model& model, const data::DataSet& data, std::uint64_t seed,
                       FitWishes wishes, std::vector<graph::NodeId>& monitors) {
  FitProblem fit;
  if (!wishes.likelihoods && !wishes.replicas && !wishes.penalties) return fit;
  const graph::Graph& graph = model.graph;
  const std::string refusal =
      printable(graph.source->name()) + ": --criteria and --predictive need ";
  if (model.user)
    throw InputError(refusal +
                     "a BUGS model, since one in C++ does not tell its observations apart");
  if (std::ranges::none_of(graph.randoms, &graph::Random::observed))
    throw InputError(refusal + "data, but no node of the model is observed");
  if (wishes.likelihoods) fit.likelihoods = plan::spell_likelihoods(graph);
  fit.columns.assign(graph.unknowns.size(), -1);
  if (wishes.replicas || wishes.penalties) {
    const graph::Graph doubled = graph::build_graph(graph.source, data, seed, true);
    if (wishes.replicas) fit.replicas = plan::spell_replicas(doubled);
    if (wishes.penalties) fit.penalties = plan::spell_penalties(doubled, fit.columns.size());
  }

  std::unordered_map<graph::NodeId, int> column_of;
  for (int i = 0; i < std::ssize(monitors); ++i) column_of[monitors[i]] = i;
  std::vector<bool> is_read(graph.unknowns.size());
  const auto note_reads = [&is_read](const auto& formulas) {
    if (!formulas) return;
    const graph::Pool& pool = *formulas->target.pool;
    const std::vector<bool> needed = graph::reachable_from(pool, formulas->target.monitors);
    for (graph::NodeId node = 0; node < needed.size(); ++node) {
      if (needed[node] && pool[node].op == graph::Op::variable &&
          pool[node].value < as_double(is_read.size()))
        is_read[static_cast<std::size_t>(pool[node].value)] = true;
    }
  };
  note_reads(fit.likelihoods);
  note_reads(fit.replicas);
  note_reads(fit.penalties);
  for (std::uint32_t unknown = 0; unknown < is_read.size(); ++unknown) {
    if (!is_read[unknown]) continue;
    const auto [entry, is_new] =
        column_of.try_emplace(graph.unknowns[unknown].node, monitors.size());
    fit.columns[unknown] = entry->second;
    if (!is_new) continue;
    monitors.push_back(entry->first);
    fit.hidden.push_back(unknown);
  }
  return fit;
}

}  // namespace manywalk::problem
