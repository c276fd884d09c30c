// The `explain` command: checks a model with its data, and describes its plan.
#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "host/backends/cpu_engine.hpp"
#include "host/commands/sample.hpp"
#include "host/problem/checks.hpp"
#include "host/problem/sizing.hpp"
#include "host/support/text.hpp"
#include "manywalk/manywalk.hpp"

namespace manywalk {
namespace {

using problem::Problem;

/// "mu, eta (8)": the arrays that some unknowns belong to.
std::string name_unknowns(const graph::Graph& graph, const std::vector<std::uint32_t>& unknowns) {
  std::map<std::uint32_t, std::vector<std::uint32_t>> by_array;
  for (const std::uint32_t unknown : unknowns) {
    by_array[graph.randoms[graph.unknowns[unknown].random].element.array].push_back(unknown);
  }
  std::vector<std::string> names;
  names.reserve(by_array.size());
  for (const auto& [array, members] : by_array) {
    names.push_back(members.size() == 1
                        ? graph.name_of_unknown(members[0])
                        : fmt::format("{} ({})", graph.arrays[array].name, members.size()));
  }
  return list_some(names, 12);
}

std::string describe_move(const Problem& problem, const kernel::Move& move) {
  constexpr std::array kKinds{
      "random walk",
      "integer walk",
      "Gibbs draw by enumeration",
      "",
      "joint random walk",
      "block walk along the covariance pooled over the chains",
      "independence proposal from a Student t fitted in warm-up, or one for each mode",
      "the model's own proposal",
      "Hamiltonian move along the gradient, if the walks prove slow"};
  constexpr std::array kScales{"", " on the log scale", " on the log scale", " on the logit scale"};
  const plan::Coordinate& first = problem.plan.target.coordinates[move.first];
  std::string text = kKinds.at(move.kind);
  if (move.kind == kernel::kWalk) text += kScales.at(static_cast<std::size_t>(first.transform));
  if (move.kind == kernel::kWalk && problem.model.graph.unknowns[first.unknown].auxiliary) {
    text += ", through stick-breaking or Bartlett coordinates";
  }
  if (move.kind == kernel::kFlight && problem.plan.must_fly) text.resize(text.find(','));
  if (move.kind == kernel::kFlight || move.kind == kernel::kEnumerate ||
      move.kind == kernel::kIndependent)
    return text;
  return fmt::format("{}, {} {} steps", text,
                     problem.axis_of[move.first] == problem::kNoIndex ? "adapted" : "fixed",
                     problem.plan.uniform_steps ? "uniform" : "normal");
}

std::string describe_carrying(const Problem& problem, const plan::CarryingMap& map) {
  std::vector<std::uint32_t> leaders;
  std::vector<std::uint32_t> followers;
  for (const auto& passenger : map.passengers) {
    (std::ssize(leaders) < map.leaders ? leaders : followers)
        .push_back(problem.plan.target.coordinates[passenger.coordinate].unknown);
  }
  const graph::Graph& graph = problem.model.graph;
  return fmt::format("{}: a walk that carries {} along, {}", name_unknowns(graph, leaders),
                     name_unknowns(graph, followers),
                     map.follows_prior ? "each keeping its place in its prior"
                                       : "so that the predictors stay put");
}

std::vector<std::string> describe_updates(const Problem& problem) {
  const graph::Graph& graph = problem.model.graph;
  const plan::Target& target = problem.plan.target;
  std::vector<std::pair<std::string, std::vector<std::uint32_t>>> groups;
  for (const plan::PlannedMove& planned : problem.plan.moves) {
    if (planned.move.kind == kernel::kCarry) continue;
    const std::string text = describe_move(problem, planned.move);
    auto group =
        std::ranges::find_if(groups, [&text](const auto& entry) { return entry.first == text; });
    if (group == groups.end()) group = groups.insert(group, {text, {}});
    for (int i = 0; i < planned.move.count; ++i)
      group->second.push_back(target.coordinates[planned.move.first + i].unknown);
  }
  groups.emplace_back("summed out, and drawn back from the conditional where monitored",
                      target.summed_out);
  groups.emplace_back("integrated out, and drawn back from the conditional where monitored",
                      target.integrated);
  groups.emplace_back("simulated from the parents when a draw is recorded", target.simulated);
  std::vector<std::string> lines;
  for (const auto& [text, unknowns] : groups) {
    if (!unknowns.empty())
      lines.push_back(fmt::format("{}: {}", name_unknowns(graph, unknowns), text));
  }
  for (const plan::PlannedMove& planned : problem.plan.moves) {
    if (planned.move.kind == kernel::kCarry)
      lines.push_back(describe_carrying(problem, planned.map));
  }
  for (const graph::Random& random : graph.randoms) {
    if (random.observed || random.unknown != graph::kNone || lines.size() > 40) continue;
    lines.push_back(graph.name_of(random.element) +
                    ": what its total leaves, so it moves in a pair with each other term");
  }
  return lines;
}

std::vector<std::string> describe_memory(const Problem& problem, const Options& options) {
  const plan::Plan& plan = problem.plan;
  const double each =
      backends::bytes_per_chain(plan.layout, 0, problem::hardware_of(options).precision);
  const double tables =
      as_double(plan.program.size() * sizeof(int) + plan.constants.size() * sizeof(double));
  const double kept =
      as_double(options.keep.value_or(problem::default_budget(plan.layout.monitors, options.ess)));
  std::vector<std::string> lines{
      fmt::format("each chain: {}, {}", show_bytes(each),
                  plan.is_unrolled ? "in registers while it runs" : "in memory"),
      fmt::format("tables: {}", show_bytes(tables)),
      fmt::format("stored draws: at most {} of each node, {} in all", show(kept),
                  show_bytes(8 * kept * plan.layout.monitors)),
      fmt::format(
          "generated code: {}, {}", show_bytes(as_double(plan.source.size())),
          plan.is_unrolled ? "unrolled" : counted(static_cast<std::int64_t>(plan.shapes), "loop"))};
  if (options.chains) {
    lines.insert(lines.begin() + 1, fmt::format("{}: {}", counted(*options.chains, "chain"),
                                                show_bytes(each * as_double(*options.chains))));
  }
  return lines;
}

}  // namespace

Explanation explain(const Options& options) {
  commands::Compiled compiled(options, problem::Purpose::explain);
  const Problem& problem = compiled.problem;
  const graph::Graph& graph = problem.model.graph;
  (void)compiled.find_starts(options, 1);
  Explanation explanation;
  const auto observed = std::ranges::count(graph.randoms, true, &graph::Random::observed);
  explanation.nodes = {fmt::format("{} observed and {} unknown; the chains hold {}", observed,
                                   std::ssize(graph.randoms) - observed,
                                   counted(problem.coordinates(), "coordinate"))};
  explanation.updates = describe_updates(problem);
  explanation.rewrites = problem.plan.rewrites;
  explanation.memory = describe_memory(problem, options);
  for (const problem::Monitor& monitor : problem.monitors)
    explanation.monitors.push_back(monitor.name);
  explanation.engine = describe_engine(problem.plan, compiled.chosen_hardware(options));
  explanation.prediction = problem.prediction.describe();
  explanation.warnings = compiled.warnings;
  explanation.source = backends::kernel_sources(problem.plan, problem.prediction.backend,
                                                problem::hardware_of(options).precision)
                           .main;
  return explanation;
}

}  // namespace manywalk
