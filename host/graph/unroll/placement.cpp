// The first pass of Unroller: runs the loops, and finds each array's shape and definers.
#include <fmt/format.h>

#include <algorithm>

#include "host/graph/unroll/unroller.hpp"
#include "host/support/text.hpp"

namespace manywalk::graph {

using language::ExpressionKind;
using language::StatementKind;

Unroller::Unroller(Graph& graph, const data::DataSet& data)
    : graph_(graph), data_(data), builder_(graph.pool), matrices_(builder_, graph) {}

void Unroller::unroll(const std::vector<Expression>& declarations, const language::Block& block) {
  block_ = &block;
  note_targets(block);
  for (const Expression& declaration : declarations) declare(declaration);
  count_ahead(block);
  place_all(block);
  is_placing_ = false;
  resolve_all();
}

std::uint32_t Unroller::add_array(const std::string& name) {
  const auto [entry, is_new] = array_numbers_.try_emplace(name, states_.size());
  if (!is_new) return entry->second;
  NodeArray& array = graph_.arrays.emplace_back();
  ArrayState& state = states_.emplace_back();
  array.name = name;
  if (const auto found = data_.arrays.find(name); found != data_.arrays.end()) {
    if (!found->second.fault.empty()) throw InputError(found->second.fault);
    state.data = &found->second;
    state.has_fixed_shape = true;
    array.shape = state.data->shape;
    array.data_origin = state.data->origin;
    array.data_lines = state.data->lines;
    array.cells.assign(state.data->values.size(), kNoNode);
  }
  return entry->second;
}

void Unroller::note_targets(const language::Block& block) {
  for (const Statement& statement : block) {
    note_targets(statement.body);
    if (statement.kind == StatementKind::loop) continue;
    const std::uint32_t array = add_array(statement.target.name);
    if (!states_[array].is_defined) graph_.arrays[array].offset = statement.target.offset;
    states_[array].is_defined = states_[array].is_open = true;
  }
}

void Unroller::mark_open(const Statement& statement) {
  for (const Statement& inner : statement.body) mark_open(inner);
  if (statement.kind != StatementKind::loop) {
    states_[array_numbers_.at(statement.target.name)].is_open = true;
  }
}

void Unroller::declare(const Expression& declaration) {
  const Site site{declaration.offset, kNone};
  if (!array_numbers_.contains(declaration.name) && !data_.arrays.contains(declaration.name))
    return;
  std::vector<std::int64_t> shape;
  for (const Expression& extent : declaration.arguments) {
    std::vector<double> values;
    try {
      if (extent.kind != ExpressionKind::blank) values = known_integers(extent, kNone, "an extent");
    } catch (const NotYet& obstacle) {
      graph_.fail(obstacle.site, "an extent in `var` must come from the data");
    }
    if (values.size() != 1 || values[0] < 1)
      graph_.fail(site, "an extent must be a positive number");
    shape.push_back(static_cast<std::int64_t>(std::min(values[0], 1e15)));
  }
  if (shape.empty()) shape = {1};
  const std::uint32_t array = add_array(declaration.name);
  std::vector<std::int64_t>& known = graph_.arrays[array].shape;
  if (states_[array].has_fixed_shape && known != shape) {
    graph_.fail(site, fmt::format("{} is declared as {}, but is {}{}", quote(declaration.name),
                                  describe_shape({shape.begin(), shape.end()}),
                                  describe_shape({known.begin(), known.end()}), data_note(array)));
  }
  known = shape;
  states_[array].has_fixed_shape = true;
  allocate(array, site);
}

// A loop's range may be computed elsewhere in the block. What cannot be placed yet waits a round.
void Unroller::place_all(const language::Block& block) {
  for (const Statement& statement : block) pending_.push_back({&statement, kNone});
  for (int round = 0; !pending_.empty(); ++round) {
    const std::size_t placed = instances_.size() + graph_.scopes.size();
    const std::vector<Pending> waiting = std::exchange(pending_, {});
    obstacle_.reset();
    for (const Pending& item : waiting) place_or_defer(*item.statement, item.scope);
    const bool advanced =
        instances_.size() + graph_.scopes.size() > placed || pending_.size() < waiting.size();
    if (obstacle_ && (!advanced || round == 50)) {
      const std::string& name = graph_.arrays[obstacle_->array].name;
      std::vector<std::string> given;
      for (const auto& entry : data_.arrays) given.push_back(entry.first);
      graph_.fail(obstacle_->site,
                  fmt::format("a loop range or left-hand subscript needs {}, which is not known "
                              "from the data{}",
                              quote(name), suggest(name, given)));
    }
    for (ArrayState& state : states_) state.is_open = false;
    for (const Pending& item : pending_) mark_open(*item.statement);
    lay_out();
  }
}

void Unroller::place_or_defer(const Statement& statement, std::uint32_t scope) {
  try {
    if (statement.kind == StatementKind::loop) {
      place_loop(statement, scope);
    } else {
      place_relation(statement, scope);
    }
  } catch (const NotYet& obstacle) {
    for (const std::uint32_t instance : resolving_)
      instances_[instance].progress = Progress::waiting;
    resolving_.clear();
    if (!obstacle_) obstacle_ = obstacle;
    pending_.push_back({&statement, scope});
  }
}

std::vector<double> Unroller::known_integers(const Expression& expression, std::uint32_t scope,
                                             std::string_view role) {
  std::vector<double> values;
  for (const NodeId node : evaluate_from_the_top(expression, scope).nodes) {
    if (!graph_.pool.is_constant(node)) {
      graph_.fail(
          {expression.offset, scope},
          fmt::format("{} must be known from the data, but this depends on unknowns", role));
    }
    values.push_back(graph_.pool[node].value);
    if (!is_whole(values.back())) {
      graph_.fail({expression.offset, scope},
                  fmt::format("{} must be a whole number, but is {}", role, show(values.back())));
    }
  }
  return values;
}

std::uint32_t Unroller::counter_of(const Statement& loop) {
  std::vector<std::string>& names = graph_.counter_names;
  const auto counter =
      static_cast<std::uint32_t>(std::ranges::find(names, loop.target.name) - names.begin());
  if (counter == names.size()) names.push_back(loop.target.name);
  return counter;
}

void Unroller::refuse_turns(Site site) const {
  graph_.fail(site, fmt::format("the loops pass the limit of {} turns in all", kMostLoopTurns));
}

void Unroller::refuse_relations(Site site) const {
  graph_.fail(site, fmt::format("the model passes the limit of {} relations", kMostRelations));
}

void Unroller::place_loop(const Statement& loop, std::uint32_t scope) {
  const std::vector<double> turns = known_integers(loop.value, scope, "a loop's range");
  if ((loop_turns_ += std::ssize(turns)) > kMostLoopTurns)
    refuse_turns({loop.target.offset, scope});
  const std::uint32_t counter = counter_of(loop);
  for (const double value : turns) {
    const auto inner = static_cast<std::uint32_t>(graph_.scopes.size());
    graph_.scopes.push_back({scope, counter, value});
    for (const Statement& statement : loop.body) place_or_defer(statement, inner);
  }
}

void Unroller::place_relation(const Statement& relation, std::uint32_t scope) {
  const Expression& target = relation.target;
  const Site site{target.offset, scope};
  if (instances_.size() >= kMostRelations || subscripts_.size() > 4 * kMostElements)
    refuse_relations(site);
  Offsets subscripts;
  for (const Expression& subscript : target.arguments) {
    if (subscript.kind == ExpressionKind::blank) {
      subscripts.push_back(0);
      continue;
    }
    const std::vector<double> indices = known_integers(subscript, scope, "a left-hand subscript");
    if (indices.empty()) graph_.fail({subscript.offset, scope}, "this subscript's range is empty");
    subscripts.push_back(indices.size());
    for (const double index : indices) {
      if (index < 1 || index > as_double(kMostElements)) {
        graph_.fail({subscript.offset, scope},
                    fmt::format("{} cannot have index {}; indices run from 1 to at most {}",
                                quote(target.name), show(index), kMostElements));
      }
      subscripts.push_back(static_cast<std::uint32_t>(index));
    }
  }
  instances_.push_back({&relation, scope, array_numbers_.at(target.name), subscripts_.size()});
  subscripts_.insert(subscripts_.end(), subscripts.begin(), subscripts.end());
}

// Starts afresh each round, since arrays may have grown.
void Unroller::lay_out() {
  graph_.randoms.clear();
  graph_.unknowns.clear();
  graph_.index_uses.clear();
  computed_data_.clear();
  elements_ = 0;
  for (std::uint32_t array = 0; array < states_.size(); ++array) {
    if (!states_[array].has_fixed_shape) graph_.arrays[array].shape.clear();
    states_[array].whole = kNone;
  }
  for (Instance& instance : instances_) {
    instance.progress = Progress::waiting;
    if (instance.statement->target.kind == ExpressionKind::subset) extend_shape(instance);
  }
  for (std::uint32_t array = 0; array < states_.size(); ++array) {
    if (states_[array].is_defined) allocate(array, {graph_.arrays[array].offset, kNone});
  }
  for (std::uint32_t instance = 0; instance < instances_.size(); ++instance) claim(instance);
}

void Unroller::extend_shape(const Instance& instance) {
  const Expression& target = instance.statement->target;
  std::vector<std::int64_t>& shape = graph_.arrays[instance.array].shape;
  if (shape.empty()) shape.resize(target.arguments.size(), 0);
  if (shape.size() != target.arguments.size()) {
    graph_.fail(
        site_of(instance),
        fmt::format("{} has {} here, but {} elsewhere{}", quote(target.name),
                    counted(static_cast<std::int64_t>(target.arguments.size()), "subscript"),
                    shape.size(), data_note(instance.array)));
  }
  const std::uint32_t* next = &subscripts_[instance.subscripts];
  for (std::size_t dimension = 0; dimension < shape.size(); ++dimension) {
    for (std::uint32_t left = *next++; left > 0; --left, ++next) {
      if (states_[instance.array].has_fixed_shape) {
        check_index(target, instance.array, dimension, *next, instance.scope);
      }
      shape[dimension] = std::max<std::int64_t>(shape[dimension], *next);
    }
  }
}

void Unroller::allocate(std::uint32_t array, Site site) {
  NodeArray& target = graph_.arrays[array];
  double size = target.shape.empty() ? 0 : 1;
  for (const std::int64_t extent : target.shape) size *= as_double(extent);
  if (as_double(elements_) + size > as_double(kMostElements)) {
    graph_.fail(site,
                fmt::format("with {}, which has {} elements, the model passes the limit of {}",
                            quote(target.name), show(size), kMostElements));
  }
  const auto count = static_cast<std::size_t>(size);
  elements_ += static_cast<std::int64_t>(count);
  target.cells.assign(count, kNoNode);
  target.stochastic.assign(count, false);
  states_[array].definers.assign(count, kNone);
}

void Unroller::claim(std::uint32_t instance) {
  const Instance& self = instances_[instance];
  ArrayState& state = states_[self.array];
  NodeArray& array = graph_.arrays[self.array];
  const auto is_logical = [this](std::uint32_t i) {
    return instances_[i].statement->kind == StatementKind::logical;
  };
  if (array.shape.empty() && state.whole == kNone) {
    state.whole = instance;
    return;
  }
  if (array.shape.empty()) {  // two relations name it whole, which makes sense only for a scalar
    array.shape = {1};
    allocate(self.array, site_of(self));
    claim(std::exchange(state.whole, kNone));
  }
  if (array.cells.empty() && !state.is_open) {
    graph_.fail(site_of(self),
                fmt::format("the size of {} is unknown; write its range, as in {}[1:K]",
                            quote(array.name), array.name));
  }
  for (const std::uint32_t offset : elements_of(self)) {
    const Element element{self.array, offset};
    if (is_logical(instance) && !std::isnan(datum(element))) {
      graph_.fail(site_of(self),
                  fmt::format("{} is computed here, so its entry in the data must be NA{}",
                              graph_.name_of(element), data_note(element)));
    }
    std::uint32_t& definer = state.definers[offset];
    if (definer == kNone) {
      definer = instance;
      continue;
    }
    const std::uint32_t logical = is_logical(instance) ? instance : definer;
    if (is_logical(instance) == is_logical(definer) ||
        !computed_data_.try_emplace({self.array, offset}, logical).second) {
      refuse_redefinition(instances_[definer], self, element);
    }
    if (logical == definer) definer = instance;
  }
}

void Unroller::refuse_redefinition(const Instance& first, const Instance& second,
                                   Element element) const {
  const std::string name = quote(graph_.name_of(element));
  if (&first == &second) graph_.fail(site_of(first), name + " is repeated on the left side");
  if (first.statement != second.statement) {
    graph_.fail(site_of(second), fmt::format("{} is defined twice: on line {}{} and here", name,
                                             graph_.source->line_of(site_of(first).offset),
                                             graph_.counters_at(first.scope)));
  }
  std::uint32_t a = first.scope;
  std::uint32_t b = second.scope;
  while (graph_.scopes[a].parent != graph_.scopes[b].parent &&
         graph_.scopes[a].value == graph_.scopes[b].value) {
    a = graph_.scopes[a].parent;
    b = graph_.scopes[b].parent;
  }
  const std::string& counter = graph_.counter_names[graph_.scopes[a].counter];
  const Expression& target = first.statement->target;
  graph_.source->fail(
      target.offset,
      fmt::format("{} is defined twice, for both{} and{}; {}", name,
                  graph_.counters_at(first.scope), graph_.counters_at(second.scope),
                  target.arguments.empty()
                      ? fmt::format("did you mean {}[{}]?", target.name, counter)
                      : fmt::format("should its subscripts depend on {}?", counter)));
}

Unroller::Offsets Unroller::elements_of(const Instance& instance, Shape* shape) const {
  const NodeArray& array = graph_.arrays[instance.array];
  if (array.cells.empty()) return {};
  const bool is_whole_array = instance.statement->target.kind == ExpressionKind::name;
  std::size_t next = instance.subscripts;
  Offsets offsets{0};
  std::int64_t stride = 1;
  for (const std::int64_t extent : array.shape) {
    const std::uint32_t listed = is_whole_array ? 0 : subscripts_[next++];
    const std::int64_t count = listed == 0 ? extent : listed;
    if (as_double(offsets.size()) * as_double(count) > as_double(array.cells.size()) + 1e6) {
      graph_.fail(site_of(instance), "an index is repeated on the left side");
    }
    Offsets longer;
    for (std::int64_t i = 0; i < count; ++i) {
      const std::int64_t index = listed == 0 ? i : subscripts_[next++] - 1;
      for (const std::uint32_t offset : offsets) longer.push_back(offset + index * stride);
    }
    offsets = std::move(longer);
    stride *= extent;
    if (shape != nullptr && count != 1) shape->push_back(count);
  }
  return offsets;
}

}  // namespace manywalk::graph
