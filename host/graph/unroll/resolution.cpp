// The second pass of Unroller: gives each relation's elements their expressions, parents first.
#include <fmt/format.h>

#include <algorithm>

#include "host/graph/library/lifetimes.hpp"
#include "host/graph/unroll/unroller.hpp"
#include "host/support/text.hpp"

namespace manywalk::graph {
namespace {

using language::ExpressionKind;
using language::StatementKind;

// Levels of expression, over all the definitions in progress, that the call stack may hold.
constexpr std::size_t kMostCallDepth = 400;

}  // namespace

// A chain of definitions can be as long as the data. When it outgrows the call stack, the
// definitions in progress are finished from here, innermost first, and the work is tried again.
template <class Work>
auto Unroller::from_the_top(const Work& work) {
  while (true) {
    try {
      call_depth_ = 0;
      while (!resolving_.empty()) finish(resolving_.back());
      return work();
    } catch (const TooDeep&) {
      continue;
    }
  }
}

Value Unroller::evaluate_from_the_top(const Expression& expression, std::uint32_t scope) {
  return from_the_top([&] { return evaluate(expression, scope); });
}

void Unroller::resolve_from_the_top(std::uint32_t instance) {
  from_the_top([&] { resolve(instance); });
}

void Unroller::resolve(std::uint32_t instance) {
  Progress& progress = instances_[instance].progress;
  if (progress == Progress::done) return;
  if (progress == Progress::resolving) refuse_cycle(instance);
  progress = Progress::resolving;
  resolving_.push_back(instance);
  const std::size_t depth = instances_[instance].statement->value.depth + 1;
  if ((call_depth_ += depth) > kMostCallDepth) throw TooDeep{};
  finish(instance);
  call_depth_ -= depth;
}

void Unroller::finish(std::uint32_t instance) {
  const Instance& self = instances_[instance];
  assign(instance, self.statement->kind == StatementKind::logical
                       ? evaluate(self.statement->value, self.scope)
                       : define_random(self, elements_of(self)));
  instances_[instance].progress = Progress::done;
  resolving_.pop_back();
}

void Unroller::assign(std::uint32_t instance, const Value& value) {
  const Instance& self = instances_[instance];
  NodeArray& array = graph_.arrays[self.array];
  if (value.nodes.empty()) graph_.fail(site_of(self), "the right side is an empty range");
  if (array.shape.empty()) {
    array.shape.assign(value.shape.begin(), value.shape.end());
    if (value.is_scalar()) array.shape = {1};
    allocate(self.array, site_of(self));
    std::ranges::fill(states_[self.array].definers, instance);
  }
  Shape shape;
  const Offsets elements = elements_of(self, &shape);
  if (shape != value.shape) {
    graph_.fail(site_of(self), fmt::format("the left side is {}, but the right side is {}{}",
                                           describe_shape(shape), describe_shape(value.shape),
                                           data_note(self.array)));
  }
  const bool is_random = self.statement->kind == StatementKind::stochastic;
  for (std::size_t i = 0; i < elements.size(); ++i) {
    array.cells[elements[i]] = value.nodes[i];
    array.stochastic[elements[i]] = is_random && !graph_.pool.is_constant(value.nodes[i]);
  }
}

NodeList Unroller::given_values(const Instance& instance, const Offsets& elements) {
  NodeList given;
  for (const std::uint32_t offset : elements) {
    const double value = datum({instance.array, offset});
    given.push_back(std::isnan(value) ? kNoNode : builder_.number(value));
    const auto computed = computed_data_.find({instance.array, offset});
    if (computed == computed_data_.end()) continue;
    resolve(computed->second);
    given.back() = graph_.arrays[instance.array].cells[offset];
    if (!graph_.pool.is_constant(given.back())) {
      graph_.fail(
          site_of(instance),
          fmt::format("{} is defined twice: here, and from unknowns on line {}",
                      quote(graph_.name_of({instance.array, offset})),
                      graph_.source->line_of(site_of(instances_[computed->second]).offset)));
    }
  }
  return given;
}

void Unroller::apply_bounds(const Instance& instance, const Values& arguments, Random& random) {
  const language::Bounds& bounds = *instance.statement->bounds;
  const std::string& name = instance.statement->value.name;
  const Site site{bounds.offset, instance.scope};
  if (is_distribution(name) && !can_be_truncated(name)) {
    graph_.fail(site, fmt::format("{} cannot be truncated", name));
  }
  const auto bound = [&](const Expression& expression) {
    if (expression.kind == ExpressionKind::blank) return kNoNode;
    const Value value = evaluate(expression, instance.scope);
    if (!value.is_scalar()) graph_.fail({expression.offset, instance.scope}, "a bound is a scalar");
    return value.nodes[0];
  };
  const bool is_bound_above = is_mutual_bound(instance, bounds.upper, true);
  const bool is_ordered = is_bound_above || is_mutual_bound(instance, bounds.lower, false);
  random.lower = bound(bounds.lower);
  random.upper = is_bound_above ? kNoNode : bound(bounds.upper);
  const auto is_constant = [this](const Value& value) {
    return std::ranges::all_of(value.nodes,
                               [this](NodeId id) { return graph_.pool.is_constant(id); });
  };
  random.renormalizes =
      !is_ordered && (bounds.renormalizes || std::ranges::all_of(arguments, is_constant));
}

Value Unroller::define_random(const Instance& instance, const Offsets& elements) {
  const Expression& distribution = instance.statement->value;
  const Values arguments = evaluate_all(distribution.arguments, instance.scope);
  const NodeList given = given_values(instance, elements);
  Random random;
  random.site = site_of(instance);
  if (instance.statement->bounds) apply_bounds(instance, arguments, random);
  const auto sink = [&](const ScalarRelation& relation) {
    const auto position = static_cast<std::uint32_t>(relation.element);
    random.element = {instance.array, elements.empty() ? position : elements[position]};
    return add_random(random, relation);
  };
  const Site site{distribution.offset, instance.scope};
  matrices_.set_site(site);
  if (distribution.name == "car.normal") graph_.arrays[instance.array].ignores_starts = true;
  try {
    return expand_bounded(distribution.name, arguments, given, random, std::ref(sink));
  } catch (const ArgumentError& error) {
    graph_.fail(site, error.what());
  }
}

/// The sink reads `random`, whose bounds are changed here to those of the relation that it will
/// get.
Value Unroller::expand_bounded(const std::string& name, const Values& arguments,
                               const NodeList& given, Random& random, const RelationSink& sink) {
  if (!is_lifetime(name)) return expand_relation(builder_, matrices_, name, arguments, given, sink);
  return expand_lifetime(builder_, name, arguments, given,
                         {random.lower, random.upper, random.renormalizes}, sink);
}

std::int64_t Unroller::count_skipped_data() const {
  std::int64_t count = 0;
  for (const ArrayState& state : states_) {
    for (std::size_t i = 0; state.data != nullptr && i < state.definers.size(); ++i)
      count += state.definers[i] == kNone && !std::isnan(state.data->values[i]) ? 1 : 0;
  }
  return count;
}

void Unroller::replicate() {
  reads_ = 0;
  for (const Instance& instance : instances_) {
    if (instance.statement->kind != StatementKind::stochastic) continue;
    const Offsets elements = elements_of(instance);
    const NodeList given = given_values(instance, elements);
    if (std::ranges::count(given, kNoNode) == std::ssize(given)) continue;
    const Expression& distribution = instance.statement->value;
    const Values arguments = evaluate_all(distribution.arguments, instance.scope);
    Random random;
    if (instance.statement->bounds) apply_bounds(instance, arguments, random);
    if (!random.renormalizes) random = {};
    random.site = site_of(instance);
    const auto sink = [&](const ScalarRelation& relation) {
      random.element = {instance.array, elements[relation.element]};
      return add_random(random, relation);
    };
    if (!can_be_simulated(distribution.name)) continue;
    const Value value = expand_bounded(distribution.name, arguments,
                                       NodeList(given.size(), kNoNode), random, std::ref(sink));
    for (std::size_t i = 0; i < given.size(); ++i) {
      if (given[i] != kNoNode)
        graph_.replicas.push_back({{instance.array, elements[i]}, value.nodes[i]});
    }
  }
}

NodeId Unroller::add_random(Random random, const ScalarRelation& relation) {
  NodeId value = relation.given;
  random.observed = value != kNoNode;
  if (!random.observed) {
    random.unknown = graph_.unknowns.size();
    value = graph_.pool.add(Op::variable, 0, random.unknown, {});
    graph_.unknowns.push_back(
        {value, static_cast<std::uint32_t>(graph_.randoms.size()), {}, relation.auxiliary});
  }
  NodeList operands = relation.parameters;
  operands.insert(operands.begin(), value);
  // Not folded even if constant: its operands are needed to explain an impossible datum.
  random.density = graph_.pool.add(Op::density, static_cast<std::uint8_t>(relation.distribution), 0,
                                   view(operands));
  graph_.randoms.push_back(random);
  return value;
}

void Unroller::refuse_cycle(std::uint32_t instance) const {
  constexpr std::size_t kShown = 8;
  const auto label = [this](std::uint32_t member) {
    const Instance& self = instances_[member];
    const Offsets elements = elements_of(self);
    return fmt::format("{} (line {})",
                       elements.size() == 1 ? graph_.name_of({self.array, elements[0]})
                                            : graph_.arrays[self.array].name,
                       graph_.source->line_of(site_of(self).offset));
  };
  std::string path;
  std::size_t length = 0;
  for (auto at = std::ranges::find(resolving_, instance); at != resolving_.end(); ++at) {
    if (++length <= kShown) path += label(*at) + " needs ";
  }
  const bool is_all_computed = std::all_of(
      std::ranges::find(resolving_, instance), resolving_.end(), [this](std::uint32_t member) {
        return instances_[member].statement->kind == StatementKind::logical;
      });
  if (length > kShown) path += fmt::format("{} more, the last of which needs ", length - kShown);
  graph_.fail(
      site_of(instances_[instance]),
      fmt::format("the model has a cycle: {}{}; {}", path, label(instance),
                  is_all_computed
                      ? "`<-` defines a node once, and cannot update it"
                      : "priors that depend on each other, which WinBUGS allows, are not "
                        "supported: use sort() for ordered values, or car.normal for smoothing"));
}

}  // namespace manywalk::graph
