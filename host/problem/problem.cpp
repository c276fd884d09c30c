#include "host/problem/problem.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>
#include <unordered_map>

#include "host/emit/emit.hpp"
#include "host/graph/selection.hpp"
#include "host/problem/checks.hpp"
#include "host/problem/step_grid.hpp"
#include "host/support/text.hpp"

namespace manywalk::problem {
namespace {

using graph::Element;
using graph::Graph;
using graph::NodeId;
using plan::Blocking;
using plan::ScaleChoice;

using ElementKey = std::uint64_t;
using ElementMap = std::unordered_map<ElementKey, int>;

ElementKey key_of(Element element) { return ElementKey{element.array} << 32U | element.offset; }

ElementKey key_of(const Problem& problem, int coordinate) {
  const Graph& graph = problem.model.graph;
  return key_of(
      graph.randoms[graph.unknowns[problem.plan.target.coordinates[coordinate].unknown].random]
          .element);
}

/// The deviance is the element of no array.
std::vector<Element> choose_monitors(const Graph& graph, const Options& options,
                                     const ClientWishes& client,
                                     std::vector<std::string>& warnings) {
  std::vector<Element> elements;
  std::set<ElementKey> seen;
  const auto add = [&](const std::vector<Element>& more) {
    for (const Element element : more) {
      if (seen.insert(key_of(element)).second) elements.push_back(element);
    }
  };
  std::optional<std::string> absence;
  for (const std::string& list : options.monitor) {
    for (const std::string& name : split_list(list, ',')) {
      const bool is_deviance = name == "deviance" && graph.find_array(name) == graph::kNone;
      try {
        add(is_deviance
                ? std::vector{Element{}}
                : select_elements(graph, name,
                                  client.skips_absent_monitors ? "cannot monitor" : "--monitor"));
      } catch (const InputError& error) {
        if (!client.skips_absent_monitors) throw;
        warnings.push_back(*(absence = error.what()));
      }
    }
  }
  if (absence && elements.empty()) throw InputError(*absence);
  if (options.monitor.empty()) add(default_monitors(graph));
  if (options.criteria) add({Element{}});
  if (elements.empty()) {
    graph.fail({graph.arrays.empty() ? 0 : graph.arrays[0].offset},
               "the model has no unknown parameter to report; leave one out of the data, or name "
               "nodes with --monitor");
  }
  return elements;
}

/// For each element that a named step covers, its axis. An element's own name beats its array's.
ElementMap named_steps(const Graph& graph, const std::vector<SweepAxis>& axes) {
  ElementMap covered;
  for (const bool subscripted : {false, true}) {
    for (int axis = 0; axis < std::ssize(axes); ++axis) {
      const std::string& name = axes[axis].name;
      if (name.empty() || (name.find('[') != std::string::npos) != subscripted) continue;
      for (const Element element : select_elements(graph, name, "--step"))
        covered[key_of(element)] = axis;
    }
  }
  return covered;
}

// Nodes with no data below them are drawn directly, unless the options ask how to walk on them.
std::vector<bool> choose_walked(const Graph& graph, const Options& options, Purpose purpose,
                                const ElementMap& named) {
  const bool asks_for_walk = purpose == Purpose::sweep || !options.step.empty() ||
                             !options.init.empty() || options.update != Update::automatic ||
                             options.proposal || options.scale || options.target_acceptance;
  const bool walks_all = asks_for_walk && std::ranges::none_of(graph.randoms, Graph::is_evidence);
  std::vector<NodeId> wanted;
  for (const graph::Random& random : graph.randoms) {
    if (random.unknown != graph::kNone && (walks_all || named.contains(key_of(random.element)))) {
      wanted.push_back(graph.unknowns[random.unknown].node);
    }
  }
  return graph.informed_unknowns(wanted);
}

plan::PlanOptions plan_options(const Model& model, const Options& options, Purpose purpose) {
  const bool is_textbook = purpose == Purpose::sweep || !options.step.empty();
  plan::PlanOptions plan;
  plan.user = model.user;
  plan.uniform_steps = options.proposal == Proposal::uniform;
  plan.tracks_jumps = purpose == Purpose::sweep;
  if (options.update == Update::gradient) {
    if (is_textbook)
      throw InputError(
          "--update gradient chooses its own steps, so it goes with neither --step nor sweep");
    plan.blocking = Blocking::gradient;
  } else if (options.update == Update::joint) {
    plan.blocking = is_textbook ? Blocking::joint_fixed : Blocking::joint;
  } else if (options.update == Update::componentwise || is_textbook) {
    plan.blocking = Blocking::componentwise;
  } else if (model.has_own_proposal && options.scale != Scale::unconstrained) {
    plan.blocking = Blocking::user;
  }
  plan.rewrites.integrate = plan.blocking == Blocking::automatic;
  plan.rewrites.sum_out = plan.rewrites.integrate || plan.blocking == Blocking::gradient;
  if (options.scale) {
    plan.scale =
        options.scale == Scale::natural ? ScaleChoice::natural : ScaleChoice::unconstrained;
  } else if (is_textbook || plan.blocking == Blocking::user) {
    plan.scale = ScaleChoice::natural;
  }
  return plan;
}

/// Chooses the back end, and shapes the plan for it.
void place(Problem& problem, const Options& options, Purpose purpose) {
  plan::Plan& plan = problem.plan;
  backends::Demand demand = demand_of(options);
  if (purpose == Purpose::sweep) {
    double cells = problem.axes.empty() ? 25 : 1;
    for (const SweepAxis& axis : problem.axes) cells *= as_double(axis.values.size());
    demand.chains =
        static_cast<std::int64_t>(std::min(1e15, cells * as_double(options.chains.value_or(256))));
    demand.iterations = demand.iterations.value_or(options.chains ? 16384 : 4096);
  }
  problem.prediction = predict(plan, demand, hardware_of(options), purpose == Purpose::explain);
  const bool is_on_gpu = problem.prediction.backend == Backend::cuda;
  if (is_on_gpu) form_team(plan, problem.prediction.team);
  emit::emit_plan(plan, {is_on_gpu ? emit::kMostUnrolledOnGpu : emit::kMostUnrolledOnCpu});
}

void assign_steps(Problem& problem, const ElementMap& named, Purpose purpose) {
  const auto unnamed = std::ranges::find(problem.axes, "", &SweepAxis::name);
  const int fallback =
      unnamed == problem.axes.end() ? kNoIndex : static_cast<int>(unnamed - problem.axes.begin());
  for (int i = 0; i < problem.coordinates(); ++i) {
    const auto found = named.find(key_of(problem, i));
    const int axis = found == named.end() ? fallback : found->second;
    problem.axis_of.push_back(problem.step_of(i) == kNoIndex ? kNoIndex : axis);
    const bool is_joint = problem.plan.moves[problem.move_of[i]].move.kind == kernel::kJointWalk;
    if (is_joint && axis == kNoIndex && purpose != Purpose::sweep && !problem.axes.empty()) {
      throw InputError(fmt::format(
          "--update joint needs a --step for every parameter or for none, and {} has none",
          quote(problem.name_of(i))));
    }
  }
  for (int axis = 0; axis < std::ssize(problem.axes); ++axis) {
    if (problem.axes[axis].name.empty() || std::ranges::count(problem.axis_of, axis) > 0) continue;
    throw InputError(fmt::format(
        "--step {}: no chain walks on it; it is data, computed, or drawn from its few values",
        quote(problem.axes[axis].name)));
  }
}

Problem prepare_unguarded(const Options& options, Purpose purpose, std::uint64_t seed,
                          std::vector<std::string>& warnings, const GroupInput* group,
                          const ClientWishes& client) {
  Problem problem;
  problem.axes = parse_steps(options.step, purpose == Purpose::sweep);
  Inputs loaded = group != nullptr ? Inputs{std::make_shared<const Source>(read_model(options))}
                                   : load_inputs(options);
  const data::DataSet& data = group != nullptr ? group->data : loaded.data;
  problem.model = load_model(options, loaded.source, data, seed, warnings);
  if (options.checkpoint || options.resume)
    problem.fingerprint = fingerprint_of(problem.model, data);
  const Graph& graph = problem.model.graph;
  const std::vector<Element> monitored = choose_monitors(graph, options, client, warnings);
  const ElementMap named = named_steps(graph, problem.axes);

  plan::PlanOptions plan = plan_options(problem.model, options, purpose);
  plan.walked = choose_walked(graph, options, purpose, named);
  for (const Element element : monitored) {
    plan.monitors.push_back(element.array == graph::kNone
                                ? plan::kDeviance
                                : graph.arrays[element.array].cells[element.offset]);
  }
  problem.fit = prepare_fit(problem.model, data, seed,
                            {options.criteria, options.predictive, client.penalties.has_value()},
                            plan.monitors);
  loaded = {};
  problem.plan = make_plan(graph, plan);
  if (group != nullptr) {
    emit::emit_plan(problem.plan, {.shares_kernel = true, .shared_loops = group->loops});
  } else {
    place(problem, options, purpose);
    warnings.insert(warnings.end(), problem.prediction.warnings.begin(),
                    problem.prediction.warnings.end());
  }

  ElementMap walked;
  for (int i = 0; i < problem.coordinates(); ++i) walked[key_of(problem, i)] = i;
  for (const Element element : monitored) {
    const auto found = walked.find(key_of(element));
    problem.monitors.push_back({element.array == graph::kNone ? "deviance" : graph.name_of(element),
                                found == walked.end() ? kNoIndex : found->second});
  }
  for (int i = 0; std::ssize(problem.move_of) < problem.coordinates(); ++i) {
    problem.move_of.insert(problem.move_of.end(), problem.plan.moves[i].move.count, i);
  }
  assign_steps(problem, named, purpose);
  return problem;
}

}  // namespace

int Problem::first_step_slot() const {
  return plan.moves.empty() ? plan.layout.first_accepted : plan.moves.front().move.step;
}

int Problem::step_of(int coordinate) const {
  const plan::PlannedMove& planned = plan.moves[move_of[coordinate]];
  if (planned.step_slots() != planned.move.count) return kNoIndex;
  return planned.move.step - first_step_slot() + coordinate - planned.move.first;
}

std::string Problem::name_of(int coordinate) const {
  return model.graph.name_of_unknown(plan.target.coordinates[coordinate].unknown);
}

Problem prepare(const Options& options, Purpose purpose, std::uint64_t seed,
                std::vector<std::string>& warnings, const GroupInput* group,
                const ClientWishes& client) {
  const std::string name = printable(options.model.empty() ? "model" : options.model);
  try {
    return prepare_unguarded(options, purpose, seed, warnings, group, client);
  } catch (const InputError& error) {
    rethrow_with(error, warnings);
  } catch (const std::length_error& error) {
    throw InputError(fmt::format("{}: the model is too large: {}", name, error.what()));
  } catch (const std::bad_alloc&) {
    throw InputError(name + ": the model and its data are too large for this machine's memory");
  }
}

}  // namespace manywalk::problem
