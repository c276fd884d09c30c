// How Unroller evaluates a right side: names, subscripts, ranges and calls.
#include <fmt/format.h>

#include <algorithm>

#include "host/graph/library/functions.hpp"
#include "host/graph/unroll/unroller.hpp"
#include "host/support/text.hpp"

namespace manywalk::graph {
using language::ExpressionKind;

Value Unroller::evaluate(const Expression& expression, std::uint32_t scope) {
  switch (expression.kind) {
    case ExpressionKind::number: return Value(builder_.number(expression.number));
    case ExpressionKind::call: return evaluate_call(expression, scope);
    case ExpressionKind::range: {
      const auto [first, last] = range_ends(expression, scope);
      NodeList nodes;
      for (std::int64_t i = 0; as_double(i) <= last - first; ++i) {
        nodes.push_back(builder_.number(first + as_double(i)));
      }
      return Value::vector(std::move(nodes));
    }
    default: return read(expression, scope);
  }
}

std::pair<double, double> Unroller::range_ends(const Expression& range, std::uint32_t scope) {
  const auto end = [&](const Expression& expression) {
    const Value value = evaluate(expression, scope);
    const Site site{expression.offset, scope};
    if (!value.is_scalar()) {
      graph_.fail(site,
                  "the end of a range must be a scalar, but is " + describe_shape(value.shape));
    }
    if (!graph_.pool.is_constant(value.nodes[0])) {
      graph_.fail(site, "the end of a range must be known from the data, but depends on unknowns");
    }
    const double number = graph_.pool[value.nodes[0]].value;
    if (!is_whole(number)) {
      graph_.fail(site, "the end of a range must be a whole number, but is " + show(number));
    }
    return number;
  };
  const double first = end(range.arguments[0]);
  const double last = end(range.arguments[1]);
  const double length = std::max(0.0, last - first + 1);
  if (length > as_double(kMostLoopTurns) ||
      (reads_ += static_cast<std::int64_t>(length)) > kMostReads) {
    graph_.fail({range.offset, scope},
                fmt::format("the range {}:{} passes the limit of {} in one range, or {} in all",
                            show(first), show(last), kMostLoopTurns, kMostReads));
  }
  return {first, last};
}

Values Unroller::evaluate_all(const std::vector<Expression>& expressions, std::uint32_t scope) {
  Values values;
  for (const Expression& expression : expressions) {
    values.push_back(evaluate(expression, scope));
    if (values.back().nodes.empty()) graph_.fail({expression.offset, scope}, "this range is empty");
  }
  return values;
}

Value Unroller::evaluate_call(const Expression& call, std::uint32_t scope) {
  const Site site{call.offset, scope};
  if (call.name == "length" || call.name == "dim") {
    if (call.arguments.size() != 1) graph_.fail(site, call.name + " takes 1 argument");
    const Expression& argument = call.arguments[0];
    const bool is_reference =
        (argument.kind == ExpressionKind::name || argument.kind == ExpressionKind::subset) &&
        graph_.find_counter(argument.name, scope) == nullptr;
    Shape shape;
    if (is_reference) {  // only the shape is read, so holes do not matter
      const std::uint32_t array = array_for(argument, scope);
      if (states_[array].is_open && !states_[array].has_fixed_shape) throw NotYet{site, array};
      shape.assign(graph_.arrays[array].shape.begin(), graph_.arrays[array].shape.end());
      if (argument.kind == ExpressionKind::subset) {
        shape.clear();
        for (const Value& indices : subscripts_of(argument, array, scope)) {
          if (indices.size() > 1) shape.push_back(static_cast<std::int64_t>(indices.size()));
        }
      }
    } else {
      shape = evaluate(argument, scope).shape;
    }
    NodeList extents;
    double length = 1;
    for (const std::int64_t extent : shape) {
      extents.push_back(builder_.number(as_double(extent)));
      length *= as_double(extent);
    }
    if (call.name == "length" || extents.empty()) return Value(builder_.number(length));
    return Value::vector(extents);
  }
  if (call.name == "cumulative" || call.name == "density" || call.name == "deviance")
    return evaluate_on_node(call, scope);
  const Values arguments = evaluate_all(call.arguments, scope);
  matrices_.set_site(site);
  try {
    return call_function(builder_, matrices_, call.name, arguments);
  } catch (const ArgumentError& error) {
    graph_.fail(site, error.what());
  }
}

std::uint32_t Unroller::array_for(const Expression& reference, std::uint32_t scope) {
  const Site site{reference.offset, scope};
  const auto known = array_numbers_.find(reference.name);
  if (known == array_numbers_.end() && !data_.arrays.contains(reference.name)) {
    std::vector<std::string> names = graph_.array_names();
    for (const auto& entry : data_.arrays) names.push_back(entry.first);
    const std::string hint = suggest(reference.name, names);
    graph_.fail(site, fmt::format("{} is neither data nor defined{}", quote(reference.name),
                                  hint.empty() ? "; give it with --data or --set" : hint));
  }
  const std::uint32_t array =
      known == array_numbers_.end() ? add_array(reference.name) : known->second;
  if (graph_.arrays[array].shape.empty() && states_[array].whole != kNone) {
    resolve(states_[array].whole);
  }
  if (graph_.arrays[array].cells.empty() && states_[array].data == nullptr) {
    if (states_[array].is_open) throw NotYet{site, array};
    graph_.fail(site, quote(reference.name) + " is defined only inside a loop that never runs");
  }
  return array;
}

void Unroller::check_index(const Expression& reference, std::uint32_t array, std::size_t dimension,
                           double index, std::uint32_t scope) {
  const std::vector<std::int64_t>& shape = graph_.arrays[array].shape;
  if (is_whole(index) && index >= 1 && index <= as_double(shape[dimension])) return;
  const Expression& subscript = reference.arguments[dimension];
  const Site site{subscript.offset, scope};
  if (states_[array].is_open && !states_[array].has_fixed_shape) throw NotYet{site, array};
  refuse_index(reference, array, dimension, index, scope);
}

Values Unroller::subscripts_of(const Expression& reference, std::uint32_t array,
                               std::uint32_t scope) {
  const Site site{reference.offset, scope};
  const Shape shape(graph_.arrays[array].shape.begin(), graph_.arrays[array].shape.end());
  const bool is_bare = reference.kind == ExpressionKind::name;
  if (!is_bare && reference.arguments.size() != shape.size()) {
    graph_.fail(site, fmt::format("{} is {}{}, but is used with {}", quote(reference.name),
                                  describe_shape(shape), data_note(array),
                                  counted(static_cast<std::int64_t>(reference.arguments.size()),
                                          "subscript")));
  }
  Values subscripts;
  for (std::size_t dimension = 0; dimension < shape.size(); ++dimension) {
    if (is_bare || reference.arguments[dimension].kind == ExpressionKind::blank) {
      if (states_[array].is_open && !states_[array].has_fixed_shape) throw NotYet{site, array};
      NodeList all;
      for (std::int64_t i = 1; i <= shape[dimension]; ++i)
        all.push_back(builder_.number(as_double(i)));
      subscripts.push_back(Value::vector(std::move(all)));
    } else {
      subscripts.push_back(evaluate(reference.arguments[dimension], scope));
      for (const NodeId index : subscripts.back().nodes) {
        if (!graph_.pool.is_constant(index)) continue;
        check_index(reference, array, dimension, graph_.pool[index].value, scope);
      }
    }
  }
  return subscripts;
}

Value Unroller::read(const Expression& reference, std::uint32_t scope) {
  const Site site{reference.offset, scope};
  if (reference.kind == ExpressionKind::name) {
    if (const Scope* counter = graph_.find_counter(reference.name, scope)) {
      return Value(builder_.number(counter->value));
    }
  }
  const std::uint32_t array = array_for(reference, scope);
  const Values subscripts = subscripts_of(reference, array, scope);
  Shape shape;
  double count = 1;
  for (const Value& indices : subscripts) {
    shape.push_back(static_cast<std::int64_t>(indices.size()));
    count *= as_double(indices.size());
  }
  if (count == 0)
    graph_.fail(site, fmt::format("this selects no element of {}", quote(reference.name)));
  if (count > as_double(kMostElements)) {
    graph_.fail(site,
                fmt::format("this selects more than the limit of {} elements", kMostElements));
  }
  NodeList nodes(static_cast<std::size_t>(count));
  NodeList indices(subscripts.size());
  for (std::size_t i = 0; i < nodes.size(); ++i) {
    std::size_t rest = i;
    for (std::size_t dimension = 0; dimension < indices.size(); ++dimension) {
      indices[dimension] = subscripts[dimension].nodes[rest % subscripts[dimension].size()];
      rest /= subscripts[dimension].size();
    }
    nodes[i] = read_at(array, indices, indices.size(), 0, site, false);
  }
  return {shape, std::move(nodes)};
}

// Takes the subscripts from the last to the first. One that depends on unknowns becomes a choice
// among all the elements along its dimension.
NodeId Unroller::read_at(std::uint32_t array, const NodeList& indices, std::size_t dimension,
                         std::int64_t offset, Site site, bool may_be_hole) {
  if (dimension-- == 0)
    return read_cell({array, static_cast<std::uint32_t>(offset)}, site, may_be_hole);
  const std::int64_t extent = graph_.arrays[array].shape[dimension];
  const NodeId index = indices[dimension];
  if (graph_.pool.is_constant(index)) {
    const auto position = static_cast<std::int64_t>(graph_.pool[index].value) - 1;
    return read_at(array, indices, dimension, offset * extent + position, site, may_be_hole);
  }
  NodeList operands{index};
  for (std::int64_t i = 0; i < extent; ++i) {
    operands.push_back(read_at(array, indices, dimension, offset * extent + i, site, true));
  }
  const std::size_t known = graph_.pool.size();
  const NodeId pick = builder_.apply(Op::pick, operands);
  if (pick >= known) graph_.index_uses.push_back({pick, array, site});
  return pick;
}

NodeId Unroller::read_cell(Element element, Site site, bool may_be_hole) {
  if (++reads_ > kMostReads) {
    graph_.fail(site, fmt::format("the model passes the limit of {} elements read", kMostReads));
  }
  if (const NodeId known = graph_.arrays[element.array].cells[element.offset]; known != kNoNode) {
    return known;
  }
  const double value = datum(element);
  const std::vector<std::uint32_t>& definers = states_[element.array].definers;
  std::uint32_t definer = definers.empty() ? kNone : definers[element.offset];
  if (is_placing_) {  // an observed node may give a loop's range before its own parents are placed
    if (!std::isnan(value)) return builder_.number(value);
    const auto computed = computed_data_.find({element.array, element.offset});
    if (computed != computed_data_.end()) definer = computed->second;
  }
  if (definer != kNone) {
    if (!std::isnan(value) && may_read_own_data(definer, site)) return builder_.number(value);
    resolve(definer);
  } else if (!std::isnan(value)) {
    graph_.arrays[element.array].cells[element.offset] = builder_.number(value);
  } else if (states_[element.array].is_open) {
    throw NotYet{site, element.array};
  } else if (may_be_hole) {
    return builder_.number(kNaN);
  } else if (states_[element.array].data != nullptr) {
    graph_.fail(site, fmt::format("{} is NA in the data{} and has no distribution; give it a prior "
                                  "or drop the row",
                                  graph_.name_of(element), data_note(element)));
  } else {
    graph_.fail(site, graph_.name_of(element) + " is read here, but no relation defines it");
  }
  return graph_.arrays[element.array].cells[element.offset];
}

double Unroller::datum(Element element) const {
  const data::Array* data = states_[element.array].data;
  return data == nullptr ? kNaN : data->values[element.offset];
}

std::string Unroller::data_note(std::uint32_t array) const {
  const std::string& origin = graph_.arrays[array].data_origin;
  return origin.empty() ? "" : fmt::format(" (given at {})", origin);
}

std::string Unroller::data_note(Element element) const {
  const std::string origin = graph_.origin_of(element);
  return origin.empty() ? "" : fmt::format(" (given at {})", origin);
}

/// Without reading it.
std::optional<Element> Unroller::element_named(const Expression& reference, std::uint32_t scope) {
  if (reference.kind != ExpressionKind::subset &&
      (reference.kind != ExpressionKind::name ||
       graph_.find_counter(reference.name, scope) != nullptr))
    return std::nullopt;
  const std::uint32_t array = array_for(reference, scope);
  const Values subscripts = subscripts_of(reference, array, scope);
  std::int64_t offset = 0;
  for (std::size_t dimension = subscripts.size(); dimension-- > 0;) {
    const NodeList& indices = subscripts[dimension].nodes;
    if (indices.size() != 1 || !graph_.pool.is_constant(indices[0])) return std::nullopt;
    offset = offset * graph_.arrays[array].shape[dimension] +
             static_cast<std::int64_t>(graph_.pool[indices[0]].value) - 1;
  }
  return Element{array, static_cast<std::uint32_t>(offset)};
}

}  // namespace manywalk::graph
