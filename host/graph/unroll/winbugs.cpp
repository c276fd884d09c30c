// The habits of WinBUGS for which Unroller must look at a node's own relation.
#include <fmt/format.h>

#include "host/graph/library/functions.hpp"
#include "host/graph/unroll/unroller.hpp"
#include "host/support/text.hpp"

namespace manywalk::graph {

/// cumulative(y, x), density(y, x) and deviance(y, x) are those of y's distribution, at x.
Value Unroller::evaluate_on_node(const Expression& call, std::uint32_t scope) {
  const Site site{call.offset, scope};
  if (call.arguments.size() != 2)
    graph_.fail(site, call.name + " takes 2 arguments: a node with a distribution, and a value");
  const std::optional<Element> element = element_named(call.arguments[0], scope);
  if (element && states_[element->array].is_open) throw NotYet{site, element->array};
  const bool is_defined = element && !states_[element->array].definers.empty();
  const std::uint32_t definer =
      is_defined ? states_[element->array].definers[element->offset] : kNone;
  if (definer == kNone ||
      instances_[definer].statement->kind != language::StatementKind::stochastic)
    graph_.fail(site,
                fmt::format("the first argument of {} must be one node that has a distribution",
                            call.name));
  resolve(definer);
  const Statement& relation = *instances_[definer].statement;
  const std::string& law = relation.value.name;
  if ((relation.bounds && relation.bounds->renormalizes) || !can_be_truncated(law) ||
      law == "dflat" || law == "dcat")
    graph_.fail(site, fmt::format("{} is not supported for {}", call.name,
                                  relation.bounds ? "a truncated node" : law));
  Values arguments = evaluate_all(relation.value.arguments, instances_[definer].scope);
  arguments.insert(arguments.begin(), evaluate(call.arguments[1], scope));
  if (!arguments[0].is_scalar())
    graph_.fail(site, fmt::format("the second argument of {} must be a scalar", call.name));
  try {
    const std::string function = (call.name == "cumulative" ? "p" : "logdensity.") + law.substr(1);
    const Formula result{&builder_,
                         call_function(builder_, matrices_, function, arguments).nodes[0]};
    if (call.name == "cumulative") return Value(result.id);
    return Value((call.name == "density" ? exp(result) : -2 * result).id);
  } catch (const ArgumentError& error) {
    graph_.fail(site, error.what());
  }
}

/// Data may give their own binomial or multinomial size, or be summed up for a prior, as in m <-
/// mean(y[]). Any other cycle through them is likelier a slip.
bool Unroller::may_read_own_data(std::uint32_t definer, Site site) const {
  const Statement& relation = *instances_[definer].statement;
  const Expression& law = relation.value;
  if (resolving_.empty() || relation.kind != language::StatementKind::stochastic) return false;
  const Statement& reader = *instances_[resolving_.back()].statement;
  if (reader.kind == language::StatementKind::logical && site.scope == kNone &&
      instances_[definer].scope != kNone)
    return true;
  if (law.arguments.size() != 2 ||
      (!law.name.starts_with("dbin") && !law.name.starts_with("dmulti")))
    return false;
  if (&reader != &relation)
    return reader.kind == language::StatementKind::logical &&
           mentions(law.arguments[1], reader.target.name);
  return resolving_.back() == definer && site.offset > law.offset &&
         !mentions(law.arguments[0], relation.target.name);
}

/// Whether the bound is a node whose opposite bound is this one, as for ordered cut points. Where
/// neither density is renormalised, the pair is one constraint, said twice.
bool Unroller::is_mutual_bound(const Instance& instance, const Expression& bound, bool is_upper) {
  const auto restricts = [](const Statement& relation) {
    return relation.bounds && (!relation.bounds->renormalizes || relation.value.name == "dflat");
  };
  if (!restricts(*instance.statement)) return false;
  const auto definer_of = [this](const Expression& reference, std::uint32_t scope) {
    const auto known = array_numbers_.find(reference.name);
    if (known == array_numbers_.end()) return kNone;
    const ArrayState& state = states_[known->second];
    if (state.whole != kNone && reference.kind == language::ExpressionKind::name)
      return state.whole;
    const std::optional<Element> element = element_named(reference, scope);
    return element && !states_[element->array].definers.empty()
               ? states_[element->array].definers[element->offset]
               : kNone;
  };
  const std::uint32_t other = definer_of(bound, instance.scope);
  if (other == kNone || !restricts(*instances_[other].statement)) return false;
  const language::Bounds& theirs = *instances_[other].statement->bounds;
  const std::uint32_t back =
      definer_of(is_upper ? theirs.lower : theirs.upper, instances_[other].scope);
  return back != kNone && back != other && &instances_[back] == &instance;
}

}  // namespace manywalk::graph
