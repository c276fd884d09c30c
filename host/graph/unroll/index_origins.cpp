// How Unroller explains an index that is out of range: by the data and the loops that it came from.
#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "host/graph/unroll/unroller.hpp"
#include "host/support/text.hpp"

namespace manywalk::graph {
namespace {

constexpr std::size_t kMostOrigins = 4;

/// The innermost loop over `counter` around an offset.
const language::Statement* loop_around(const language::Block& block, std::uint32_t offset,
                                       const std::string& counter) {
  const auto holder = std::find_if(
      block.rbegin(), block.rend(),
      [offset](const language::Statement& each) { return each.target.offset <= offset; });
  if (holder == block.rend() || holder->kind != language::StatementKind::loop) return nullptr;
  const language::Statement* inner = loop_around(holder->body, offset, counter);
  return inner == nullptr && holder->target.name == counter ? &*holder : inner;
}

}  // namespace

void Unroller::trace_index(const Expression& expression, std::uint32_t scope,
                           std::vector<std::string>& origins) {
  using language::ExpressionKind;
  const auto is_new = [&origins](const std::string& origin) {
    if (origins.size() == kMostOrigins || std::ranges::count(origins, origin) > 0) return false;
    origins.push_back(origin);
    return true;
  };
  if (expression.kind != ExpressionKind::name && expression.kind != ExpressionKind::subset) {
    for (const Expression& argument : expression.arguments) trace_index(argument, scope, origins);
    return;
  }
  const Scope* counter = expression.kind == ExpressionKind::name
                             ? graph_.find_counter(expression.name, scope)
                             : nullptr;
  if (counter != nullptr) {
    const Statement* loop = loop_around(*block_, expression.offset, expression.name);
    if (loop != nullptr && is_new(fmt::format("the loop over {} on line {}", quote(expression.name),
                                              graph_.source->line_of(loop->target.offset))))
      trace_index(loop->value, counter->parent, origins);
    return;
  }
  const std::optional<Element> element = element_named(expression, scope);
  const std::uint32_t array = array_numbers_.at(expression.name);
  if (!element) {
    is_new(quote(expression.name) + data_note(array));
  } else if (const double value = datum(*element); !std::isnan(value)) {
    is_new(fmt::format("{} = {}{}", quote(graph_.name_of(*element)), show(value),
                       data_note(*element)));
  } else if (!states_[array].definers.empty() &&
             states_[array].definers[element->offset] != kNone) {
    const Instance& definer = instances_[states_[array].definers[element->offset]];
    if (is_new(fmt::format("{} on line {}", quote(graph_.name_of(*element)),
                           graph_.source->line_of(site_of(definer).offset))))
      trace_index(definer.statement->value, definer.scope, origins);
  }
}

void Unroller::refuse_index(const Expression& reference, std::uint32_t array, std::size_t dimension,
                            double index, std::uint32_t scope) {
  const Expression& subscript = reference.arguments[dimension];
  std::vector<std::string> origins;
  try {
    // What it reads may be in the midst of being laid out, and fail in turn.
    if (!std::exchange(is_tracing_, true)) trace_index(subscript, scope, origins);
  } catch (const NotYet&) {
    // The origins so far must do, here and below.
  } catch (const TooDeep&) {
  } catch (const InputError&) {
  }
  std::string hint =
      origins.empty() ? ""
                      : fmt::format("; the index comes from {}", fmt::join(origins, ", and from "));
  if (index == 0) hint += "; BUGS counts from 1";
  const std::vector<std::int64_t>& shape = graph_.arrays[array].shape;
  graph_.fail(
      {subscript.offset, scope},
      fmt::format("index {} is {} for {}, {} runs 1..{}{}{}", show(index),
                  is_whole(index) ? "out of range" : "not a whole number, as needed",
                  quote(reference.name),
                  shape.size() == 1 ? "which" : fmt::format("whose subscript {}", dimension + 1),
                  shape[dimension], data_note(array), hint));
}

}  // namespace manywalk::graph
