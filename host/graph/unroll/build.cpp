#include "host/graph/unroll/build.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <random>
#include <set>

#include "host/graph/faults.hpp"
#include "host/graph/library/densities.hpp"
#include "host/graph/unroll/supports.hpp"
#include "host/graph/unroll/totals.hpp"
#include "host/graph/unroll/unroller.hpp"
#include "host/language/parser.hpp"
#include "host/support/text.hpp"

namespace manywalk::graph {
namespace {

Graph unroll_block(std::shared_ptr<const Source> source, const language::Program& program,
                   const language::Block& block, const data::DataSet& data,
                   bool with_replicas = false) {
  Graph graph;
  graph.source = std::move(source);
  Unroller unroller(graph, data);
  unroller.unroll(program.declarations, block);
  check_constants(graph);
  graph.own_randoms = graph.randoms.size();
  if (with_replicas) unroller.replicate();
  return graph;
}

/// Adds all that the block defines to `data`.
void run_data_block(const Graph& block, std::uint64_t seed, data::DataSet& data) {
  Evaluator evaluate = block.evaluator();
  std::mt19937_64 engine(seed);
  for (const Random& random : block.randoms) {
    if (random.unknown == kNone) continue;
    std::vector<double> parameters;
    for (const NodeId node : block.parameters_of(random)) parameters.push_back(evaluate(node));
    const double value = truncated_quantile(
        block.distribution_of(random), (as_double(engine() >> 12U) + 0.5) * 0x1p-52,
        random.lower == kNoNode ? -kInfinity : evaluate(random.lower),
        random.upper == kNoNode ? kInfinity : evaluate(random.upper), parameters);
    evaluate.set_fresh(random.unknown, value);
    if (std::isnan(value)) block.fail(random.site, explain_fault(block, random, evaluate));
  }
  check_symmetries(block, evaluate);
  for (const NodeArray& array : block.arrays) {
    if (array.cells.empty()) continue;
    const auto [entry, is_new] = data.arrays.try_emplace(array.name);
    data::Array& target = entry->second;
    if (is_new) {
      target.shape = array.shape;
      target.values.assign(array.cells.size(), kNaN);
      target.origin = block.source->position(array.offset);
    }
    for (std::size_t i = 0; i < array.cells.size(); ++i) {
      if (array.cells[i] != kNoNode) target.values[i] = evaluate(array.cells[i]);
    }
  }
}

bool is_named_like_a_spread(const std::string& name) {
  const std::string lower = lowercase(name);
  const auto has = [&lower](const char* part) { return lower.find(part) != std::string::npos; };
  return (lower.starts_with("sd") || lower.starts_with("sigma") || lower == "se") && !has("inv") &&
         !has("prec") && !has("tau");
}

void warn_of_text(const language::Block& block, Graph& graph) {
  static const std::set<std::string> take_precision = {"dnorm", "dlnorm", "dt"};
  for (const language::Statement& statement : block) {
    warn_of_text(statement.body, graph);
    const language::Expression& law = statement.value;
    if (statement.kind != language::StatementKind::stochastic ||
        !take_precision.contains(law.name) || law.arguments.size() < 2) {
      continue;
    }
    const language::Expression& second = law.arguments[1];
    if (second.kind != language::ExpressionKind::call && is_named_like_a_spread(second.name)) {
      graph.warnings.push_back(fmt::format(
          "{}: {} takes a precision, but {} is named like a standard deviation; if it is one, "
          "write 1 / {}^2",
          graph.source->position(second.offset), law.name, quote(second.name), second.name));
    }
  }
}

void warn_of_censoring(Graph& graph) {
  std::set<std::uint32_t> warned;
  for (const Random& random : graph.randoms) {
    if (random.renormalizes || !warned.insert(random.site.offset).second) continue;
    graph.warnings.push_back(fmt::format(
        "{}: I(,) and C(,) mean censoring, as in WinBUGS: the value is restricted but the density "
        "is not renormalised; for truncation write T(,)",
        graph.source->position(random.site.offset)));
  }
}

}  // namespace

Graph build_graph(std::shared_ptr<const Source> source, const data::DataSet& data,
                  std::uint64_t seed, bool with_replicas) {
  const language::Program program = language::parse(*source);
  std::set<std::string> used;
  std::optional<data::DataSet> extended;
  if (!program.data.empty()) {
    const Graph block = unroll_block(source, program, program.data, data);
    for (const NodeArray& array : block.arrays) used.insert(array.name);
    run_data_block(block, seed, extended.emplace(data));
  }
  Graph graph = unroll_block(std::move(source), program, program.model, extended ? *extended : data,
                             with_replicas);
  graph.warnings = program.warnings;
  solve_totals(graph);
  infer_supports(graph);
  warn_of_text(program.model, graph);
  warn_of_censoring(graph);

  for (const NodeArray& array : graph.arrays) used.insert(array.name);
  std::vector<std::string> unused;
  for (const auto& [name, array] : data.arrays) {
    if (!used.contains(name) && !array.is_column) unused.push_back(name);
  }
  if (!unused.empty())
    graph.warnings.push_back("the model does not use the data " + list_some(unused));
  return graph;
}

}  // namespace manywalk::graph
