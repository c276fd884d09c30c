#include "host/graph/library/functions.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cfloat>
#include <unordered_map>

#include <set>
#include "host/graph/library/array_functions.hpp"
#include "host/graph/library/lifetimes.hpp"
#include "host/graph/library/relations.hpp"
#include "host/support/text.hpp"

namespace manywalk::graph {
namespace {

using Arguments = const boost::container::small_vector<Formula, 4>&;

struct ScalarFunction {
  std::size_t arity;  // 0 for any number
  Formula (*apply)(Arguments);
};

Formula truth(Formula x) { return compare(x, Comparison::not_equal, x.number(0)); }
Formula at_most(Formula a, Formula b) { return compare(a, Comparison::less_equal, b); }

NodeList nodes_of(Arguments x) {
  NodeList nodes;
  for (const Formula& formula : x) nodes.push_back(formula.id);
  return nodes;
}

Formula product(Arguments x) { return x[0].with(x[0].builder->apply(Op::product, nodes_of(x))); }

template <Special kFunction>
Formula unary_special(Arguments x) {
  return special(kFunction, x[0]);
}

const std::unordered_map<std::string, ScalarFunction>& scalar_functions() {
  using enum Comparison;
  static const std::unordered_map<std::string, ScalarFunction> all = {
      {"+", {0, [](Arguments x) { return x[0].with(x[0].builder->sum(nodes_of(x))); }}},
      {"*", {0, product}},
      {"/", {2, [](Arguments x) { return x[0] / x[1]; }}},
      {"neg", {1, [](Arguments x) { return -x[0]; }}},
      {"pow", {2, [](Arguments x) { return pow(x[0], x[1]); }}},
      {"<", {2, [](Arguments x) { return compare(x[0], less, x[1]); }}},
      {">", {2, [](Arguments x) { return compare(x[1], less, x[0]); }}},
      {"<=", {2, [](Arguments x) { return at_most(x[0], x[1]); }}},
      {">=", {2, [](Arguments x) { return at_most(x[1], x[0]); }}},
      {"==", {2, [](Arguments x) { return compare(x[0], equal, x[1]); }}},
      {"!=", {2, [](Arguments x) { return compare(x[0], not_equal, x[1]); }}},
      {"!", {1, [](Arguments x) { return 1 - truth(x[0]); }}},
      {"&&", {2, [](Arguments x) { return truth(x[0]) * truth(x[1]); }}},
      {"||", {2, [](Arguments x) { return maximum(truth(x[0]), truth(x[1])); }}},
      {"ifelse", {3, [](Arguments x) { return select(x[0], x[1], x[2]); }}},
      {"step", {1, [](Arguments x) { return at_most(x[0].number(0), x[0]); }}},
      {"equals",
       {2, [](Arguments x) { return at_most(abs(x[0] - x[1]), x[0].number(16 * DBL_EPSILON)); }}},
      {"exp", {1, [](Arguments x) { return exp(x[0]); }}},
      {"log", {1, [](Arguments x) { return log(x[0]); }}},
      {"sqrt", {1, [](Arguments x) { return sqrt(x[0]); }}},
      {"abs", {1, [](Arguments x) { return abs(x[0]); }}},
      {"logit", {1, [](Arguments x) { return log(x[0]) - log(1 - x[0]); }}},
      {"ilogit", {1, [](Arguments x) { return ilogit(x[0]); }}},
      {"phi", {1, unary_special<Special::phi>}},
      {"probit",
       {1, [](Arguments x) { return special(Special::normal_quantile, x[0], 1 - x[0]); }}},
      {"cloglog", {1, [](Arguments x) { return log(-log(1 - x[0])); }}},
      {"icloglog", {1, [](Arguments x) { return -expm1(-exp(x[0])); }}},
      {"loggam", {1, [](Arguments x) { return log_gamma(x[0]); }}},
      {"logfact", {1, [](Arguments x) { return log_gamma(x[0] + 1); }}},
      {"round", {1, [](Arguments x) { return floor(x[0] + 0.5); }}},
      {"trunc",
       {1,
        [](Arguments x) {
          return select(at_most(x[0].number(0), x[0]), floor(x[0]), -floor(-x[0]));
        }}},
      {"sin", {1, unary_special<Special::sin>}},
      {"cos", {1, unary_special<Special::cos>}},
      {"tan", {1, unary_special<Special::tan>}},
      {"sinh", {1, unary_special<Special::sinh>}},
      {"cosh", {1, unary_special<Special::cosh>}},
      {"tanh", {1, unary_special<Special::tanh>}},
      {"asin", {1, unary_special<Special::asin>}},
      {"acos", {1, unary_special<Special::acos>}},
      {"atan", {1, unary_special<Special::atan>}},
      {"asinh", {1, unary_special<Special::asinh>}},
      {"acosh", {1, unary_special<Special::acosh>}},
      {"atanh", {1, unary_special<Special::atanh>}},
      {"arcsin", {1, unary_special<Special::asin>}},
      {"arccos", {1, unary_special<Special::acos>}},
      {"arctan", {1, unary_special<Special::atan>}},
      {"arcsinh", {1, unary_special<Special::asinh>}},
      {"arccosh", {1, unary_special<Special::acosh>}},
      {"arctanh", {1, unary_special<Special::atanh>}},
  };
  return all;
}

/// Arrays of one shape go element by element, and scalars stand for every element.
template <class Function>
Value map_elements(Builder& builder, const std::string& name, const Values& arguments,
                   const Function& function) {
  const Value* widest = &arguments.front();
  for (const Value& argument : arguments) {
    if (widest->is_scalar()) widest = &argument;
    if (!argument.is_scalar() && argument.shape != widest->shape) {
      throw ArgumentError(fmt::format("{} cannot combine {} with {}", quote(name),
                                      describe_shape(widest->shape),
                                      describe_shape(argument.shape)));
    }
  }
  Value result = *widest;
  boost::container::small_vector<Formula, 4> scalars(arguments.size(), Formula{&builder, kNoNode});
  for (std::size_t i = 0; i < result.size(); ++i) {
    for (std::size_t a = 0; a < arguments.size(); ++a) {
      scalars[a].id = arguments[a].nodes[arguments[a].is_scalar() ? 0 : i];
    }
    result.nodes[i] = function(scalars).id;
  }
  return result;
}

/// dX, pX, qX and logdensity.X of a scalar distribution.
std::optional<Value> call_scalar_distribution(Builder& builder, const std::string& name,
                                              const Values& arguments) {
  constexpr std::string_view kLogPrefix = "logdensity.";
  const bool is_log = name.starts_with(kLogPrefix);
  const auto distribution = find_distribution(name.substr(is_log ? kLogPrefix.size() : 1));
  if (!distribution || (!is_log && name.find_first_of("dpq") != 0)) return std::nullopt;
  require_count(name, arguments, 1 + describe(*distribution).parameters.size());
  Op op = Op::density;
  if (name[0] == 'p') op = Op::cdf;
  if (name[0] == 'q') op = Op::quantile;
  return map_elements(builder, name, arguments, [&](Arguments x) {
    const Formula result = x[0].with(builder.apply(op, *distribution, nodes_of(x)));
    return name[0] == 'd' ? exp(result) : result;
  });
}

std::optional<Value> call_compound_density(Builder& builder, Matrices& matrices,
                                           const std::string& name, const Values& arguments) {
  constexpr std::string_view kLogPrefix = "logdensity.";
  if (!name.starts_with(kLogPrefix) || arguments.empty()) return std::nullopt;
  const std::string distribution = "d" + name.substr(kLogPrefix.size());
  if (!is_distribution(distribution)) return std::nullopt;
  NodeList terms;
  const auto collect = [&](const ScalarRelation& relation) {
    if (relation.given == kNoNode) throw ArgumentError(quote(name) + " is not supported");
    NodeList operands = relation.parameters;
    operands.insert(operands.begin(), relation.given);
    terms.push_back(builder.apply(Op::density, relation.distribution, operands));
    return relation.given;
  };
  const Values parameters(arguments.begin() + 1, arguments.end());
  (void)expand_relation(builder, matrices, distribution, parameters, arguments[0].nodes, collect);
  return Value(builder.sum(terms));
}

[[noreturn]] void refuse_function(const std::string& name, const Values& arguments) {
  static const std::unordered_map<std::string, std::string> advice = {
      {"cut", "the WinBUGS function `cut` is not supported"},
      {"mexp", "the function `mexp` is not supported"},
      {"floor", "BUGS has no `floor`; for a positive number use trunc"},
      {"var", "BUGS has no function `var`; square sd"}};
  if (const auto found = advice.find(name); found != advice.end()) {
    throw ArgumentError(found->second);
  }
  static const std::set<std::string> of_openbugs = {"D",
                                                    "ode",
                                                    "integral",
                                                    "solution",
                                                    "eigen.vals",
                                                    "gammap",
                                                    "min.bound",
                                                    "max.bound",
                                                    "post.p.value",
                                                    "prior.p.value",
                                                    "p.valueM",
                                                    "replicate.post",
                                                    "replicate.postM",
                                                    "replicate.prior"};
  if (of_openbugs.contains(name))
    throw ArgumentError(fmt::format("the OpenBUGS function {} is not supported", quote(name)));
  if (is_distribution(name) && !arguments.empty()) {
    throw ArgumentError(fmt::format("{} is a distribution, and goes after `~`", quote(name)));
  }
  std::vector<std::string> names = array_function_names();
  for (const auto& entry : scalar_functions()) names.push_back(entry.first);
  std::ranges::sort(names);
  throw ArgumentError(fmt::format("unknown function {}{}", quote(name), suggest(name, names)));
}

}  // namespace

Value call_function(Builder& builder, Matrices& matrices, const std::string& name,
                    const Values& arguments) {
  if (const auto found = scalar_functions().find(name); found != scalar_functions().end()) {
    if (found->second.arity != 0) require_count(name, arguments, found->second.arity);
    return map_elements(builder, name, arguments, found->second.apply);
  }
  if (auto value = call_array_function(builder, matrices, name, arguments)) return *value;
  if (auto value = call_scalar_distribution(builder, name, arguments)) return *value;
  if (auto value = call_lifetime_function(builder, name, arguments)) return *value;
  if (auto value = call_compound_density(builder, matrices, name, arguments)) return *value;
  refuse_function(name, arguments);
}

}  // namespace manywalk::graph
