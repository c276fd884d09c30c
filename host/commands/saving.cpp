#include "host/commands/saving.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "host/commands/settings.hpp"
#include "host/sampler/fit/criteria.hpp"
#include "host/sampler/fit/derived_draws.hpp"
#include "host/support/machine.hpp"

namespace manywalk::commands {
namespace {

/// The formulas from `first` to `end` keep the shape of the model's array if they are the whole of
/// it.
output::FitArray array_of(const graph::Graph& graph, const plan::FitFormulas& formulas,
                          std::size_t first, std::size_t end) {
  const std::uint32_t number = formulas.elements[first].array;
  bool is_whole_array = number != graph::kNone && graph.arrays[number].cells.size() == end - first;
  const auto stem = [&formulas](std::size_t i) {
    return formulas.names[i].substr(0, formulas.names[i].find_first_of("[ "));
  };
  std::string name = stem(first);
  for (std::size_t i = first; i < end; ++i) {
    is_whole_array = is_whole_array && formulas.elements[i].array == number &&
                     formulas.elements[i].offset == i - first;
    if (stem(i) != name) name = "observations";
  }
  if (is_whole_array)
    return {name, {graph.arrays[number].shape.begin(), graph.arrays[number].shape.end()}};
  const auto labels = std::span(formulas.names).subspan(first, end - first);
  return {name, {end - first}, {labels.begin(), labels.end()}};
}

std::vector<output::FitGroup> fit_groups_of(const problem::Problem& problem,
                                            const data::DrawSource& draws, std::uint64_t seed,
                                            int threads) {
  const graph::Graph& graph = problem.model.graph;
  const auto derived = [&](const plan::FitFormulas& formulas) {
    return sampler::derive(
        draws, {formulas.target, formulas.target.monitors, problem.fit.columns, seed, threads});
  };
  std::vector<output::FitGroup> groups;
  // One variable, so that ArviZ needs no choice among several.
  if (const auto& all = problem.fit.likelihoods; all && !all->names.empty())
    groups.push_back(
        {"log_likelihood", {array_of(graph, *all, 0, all->names.size())}, derived(*all)});
  if (!problem.fit.replicas) return groups;
  const std::vector<graph::Element>& elements = problem.fit.replicas->elements;
  output::FitGroup& group = groups.emplace_back(
      output::FitGroup{"posterior_predictive", {}, derived(*problem.fit.replicas)});
  for (std::size_t first = 0, end = 0; first < elements.size(); first = end) {
    std::vector<double> observed;
    for (; end < elements.size() && elements[end].array == elements[first].array; ++end)
      observed.push_back(
          graph.pool[graph.arrays[elements[end].array].cells[elements[end].offset]].value);
    group.arrays.push_back(array_of(graph, *problem.fit.replicas, first, end));
    group.arrays.back().observed = std::move(observed);
  }
  return groups;
}

/// A pool is spread evenly over the stored draws, chain after chain.
void write_raw_draws(const std::string& path, const SampleResult& result, std::int64_t pool) {
  const std::int64_t held = result.stored.chains * result.stored.draws;
  const std::int64_t count = pool > 0 && held > 0 ? pool : held;
  AtomicFile file(path);
  std::vector<double> chosen(count);
  for (std::size_t monitor = 0; monitor < result.parameters.size(); ++monitor) {
    for (std::int64_t i = 0; i < count; ++i)
      chosen[i] = result.stored.values[monitor][(2 * i + 1) * held / (2 * count)];
    file.write({reinterpret_cast<const char*>(chosen.data()), chosen.size() * sizeof(double)});
  }
  file.commit();
}

void write_penalties(const std::string& path, const std::vector<sampler::NodePenalty>& penalties) {
  std::string table = "name\tdeviance\tpD\tpopt\tvariance\n";
  for (const sampler::NodePenalty& each : penalties)
    table += fmt::format("{}\t{}\t{}\t{}\t{}\n", each.name, each.deviance, each.pd, each.popt,
                         each.variance);
  write_file(path, table);
}

}  // namespace

void use_draws(const Options& options, const problem::Problem& problem,
               const problem::ClientWishes& client, SampleResult& result,
               sampler::DrawSpool* spool) {
  const bool saves_draws = !options.output.empty() || options.coda;
  data::DrawSource draws = output::stored_source(result);
  if (spool != nullptr && !options.keep) {
    draws = {result.chains, result.draws, 1,
             [spool](const data::TileVisitor& visit) { spool->read(visit); }};
  } else if (saves_draws && !options.keep &&
             draws.chains * draws.draws < result.chains * result.draws) {
    result.warnings.push_back(
        fmt::format("the first run had no --output and kept only some of its draws, so the files "
                    "hold {} of each of {} chains",
                    draws.draws, draws.chains));
  }
  const int threads = threads_of(options);
  if (options.criteria) {
    const Stopwatch watch;
    sampler::add_criteria(problem, draws, threads, limits_of(options), result);
    result.run.seconds.diagnostics += watch.seconds();
  }
  if (saves_draws) {
    write_draw_files(destination_of(options), provenance_of(options, result), result,
                     output::leading_columns(draws, result.parameters.size()),
                     fit_groups_of(problem, draws, result.run.seed, threads));
  }
  if (client.draws) write_raw_draws(*client.draws, result, client.pool);
  if (client.penalties)
    write_penalties(*client.penalties, sampler::find_penalties(problem, result, threads));
}

}  // namespace manywalk::commands
