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
#include "host/graph/unroll/unused_data.hpp"
#include "host/language/parser.hpp"
#include "host/support/text.hpp"

namespace manywalk::graph {
namespace {

Graph unroll_block(std::shared_ptr<const Source> source, const language::Program& program,
                   const language::Block& block, const data::DataSet& data,
                   bool with_replicas = false, std::int64_t* skipped_data = nullptr) {
  Graph graph;
  graph.source = std::move(source);
  Unroller unroller(graph, data);
  unroller.unroll(program.declarations, block);
  check_constants(graph);
  graph.own_randoms = graph.randoms.size();
  if (skipped_data != nullptr) *skipped_data = unroller.count_skipped_data();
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
    if (random.renormalizes || graph.distribution_of(random) == Distribution::flat ||
        !warned.insert(random.site.offset).second)
      continue;
    graph.warnings.push_back(fmt::format(
        "{}: I(,) and C(,) mean censoring, as in WinBUGS: the value is restricted but the density "
        "is not renormalised; for truncation write T(,)",
        graph.source->position(random.site.offset)));
  }
}

struct Built {
  Graph graph;
  std::int64_t skipped_data = 0;
};

Built build_program(std::shared_ptr<const Source> source, const language::Program& program,
                    const data::DataSet& data, std::uint64_t seed, bool with_replicas) {
  std::set<std::string> used;
  std::optional<data::DataSet> extended;
  if (!program.data.empty()) {
    const Graph block = unroll_block(source, program, program.data, data);
    for (const NodeArray& array : block.arrays) used.insert(array.name);
    run_data_block(block, seed, extended.emplace(data));
  }
  Built built;
  Graph& graph = built.graph;
  graph = unroll_block(std::move(source), program, program.model, extended ? *extended : data,
                       with_replicas, &built.skipped_data);
  solve_totals(graph);
  infer_supports(graph);
  warn_of_text(program.model, graph);
  warn_of_censoring(graph);
  for (const NodeArray& array : graph.arrays) used.insert(array.name);
  warn_of_unused_data(program, data, used, graph);
  return built;
}

std::vector<std::string> warnings_of_ranges(const Source& source, const language::Program& program,
                                            bool is_as_in_jags) {
  std::vector<std::string> warnings;
  warnings.reserve(program.doubtful_ranges.size());
  for (const std::uint32_t offset : program.doubtful_ranges) {
    warnings.push_back(fmt::format(
        "{}: {}", source.position(offset),
        is_as_in_jags
            ? "this range was read as in JAGS, where `:` comes before arithmetic: 1:k-1 is "
              "(1:k)-1, and 1:n+m is (1:n)+m; for the WinBUGS meaning write 1:(k-1) or 1:(n+m)"
            : "this range was read as in WinBUGS, where 1:k-1 is 1:(k-1) and 1:n+m is 1:(n+m), "
              "since JAGS's reading, (1:k)-1, does not fit the model and its data; add the "
              "parentheses to be sure"));
  }
  return warnings;
}

}  // namespace

// JAGS's reading of a doubtful range stands, unless it fails or skips data and that of WinBUGS does
// better.
Graph build_graph(std::shared_ptr<const Source> source, const data::DataSet& data,
                  std::uint64_t seed, bool with_replicas) {
  const language::Program program = language::parse(*source);
  if (program.doubtful_ranges.empty())
    return build_program(std::move(source), program, data, seed, with_replicas).graph;
  std::optional<Built> built;
  std::optional<InputError> failure;
  try {
    built = build_program(source, program, data, seed, with_replicas);
  } catch (const InputError& error) {
    failure = error;
  }
  bool is_as_in_jags = true;
  try {
    if (!built || built->skipped_data > 0) {
      Built other = build_program(source, language::parse(*source, language::RangeReading::winbugs),
                                  data, seed, with_replicas);
      is_as_in_jags = built && other.skipped_data >= built->skipped_data;
      if (!is_as_in_jags) built = std::move(other);
    }
  } catch (const InputError& error) {
    if (!built) {
      // What JAGS lacks too shows that the model was written for WinBUGS.
      if (std::string_view(error.what()).find("not supported") != std::string_view::npos) throw;
      std::vector<std::string> warnings = warnings_of_ranges(*source, program, true);
      if (std::string_view(error.what()) != failure->what())
        warnings.push_back(fmt::format("read as in WinBUGS, it fails too: {}", error.what()));
      rethrow_with(*failure, warnings);
    }
  }
  const std::vector<std::string> warnings = warnings_of_ranges(*source, program, is_as_in_jags);
  built->graph.warnings.insert(built->graph.warnings.begin(), warnings.begin(), warnings.end());
  return std::move(built->graph);
}

}  // namespace manywalk::graph
