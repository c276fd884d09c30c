#include "host/graph/library/relations.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <numbers>
#include <set>

#include "host/graph/library/lifetimes.hpp"
#include "host/graph/library/spatial.hpp"
#include "host/support/text.hpp"

namespace manywalk::graph {
namespace {

class Expansion {
 public:
  Expansion(Builder& builder, Matrices& matrices, const std::string& name, const Values& arguments,
            const NodeList& given, const RelationSink& sink)
      : builder_(builder),
        matrices_(matrices),
        name_(name),
        arguments_(arguments),
        given_(given),
        sink_(sink) {}

  Value scalar(Distribution distribution) {
    require_count(name_, arguments_, describe(distribution).parameters.size());
    NodeList parameters;
    for (std::size_t i = 0; i < arguments_.size(); ++i) parameters.push_back(scalar_at(i).id);
    require_size(1);
    return Value(sink_({distribution, parameters, given_at(0)}));
  }

  Value categorical() {
    require_count(name_, arguments_, 1);
    require_size(1);
    return Value(sink_({Distribution::categorical, vector_at(0), given_at(0)}));
  }

  Value normal_mixture() {
    require_count(name_, arguments_, 3);
    require_size(1);
    if (vector_at(0).size() != vector_at(2).size() || vector_at(1).size() != vector_at(2).size()) {
      throw ArgumentError("the means, precisions and weights of dnormmix must have one length");
    }
    const NodeId component = sink_({Distribution::categorical, vector_at(2), kNoNode, 0, true});
    const auto chosen = [&](NodeList choices) {
      choices.insert(choices.begin(), component);
      return builder_.apply(Op::pick, choices);
    };
    return Value(
        sink_({Distribution::normal, {chosen(vector_at(0)), chosen(vector_at(1))}, given_at(0)}));
  }

  Value poisson_of_sum() {
    require_count(name_, arguments_, 1);
    require_size(1);
    return Value(sink_({Distribution::poisson, {builder_.sum(vector_at(0))}, given_at(0)}));
  }

  Value log_likelihood() {
    require_count(name_, arguments_, 1);
    require_size(1);
    sink_({Distribution::potential, {scalar_at(0).id}, builder_.number(0)});
    return Value(given_at(0) == kNoNode ? builder_.number(0) : given_at(0));
  }

  Value spatial() { return expand_car_normal(builder_, arguments_, given_, sink_); }

  Value interval() {
    require_count(name_, arguments_, 2);
    require_size(1);
    const Formula t = scalar_at(0);
    NodeList parts;
    if (given_at(0) == kNoNode) {
      for (const NodeId cut : vector_at(1)) parts.push_back(less(wrap(cut), t).id);
      return Value(builder_.sum(parts));
    }
    parts = vector_at(1);
    parts.insert(parts.begin(), t.id);
    return Value(sink_({Distribution::interval, parts, given_at(0)}));
  }

  Value rounding() {
    require_count(name_, arguments_, 2);
    require_size(1);
    const Formula t = scalar_at(0);
    const Formula per_unit = pow(t.number(10), scalar_at(1));
    if (given_at(0) == kNoNode) return Value((floor(t * per_unit + 0.5) / per_unit).id);
    const Formula half = t.number(0.5) / per_unit;
    const Formula x = wrap(given_at(0));
    sink_({Distribution::interval, {t.id, (x - half).id, (x + half).id}, t.number(1).id});
    return Value(x.id);
  }

  Value elementwise_total() {
    if (arguments_.empty()) throw ArgumentError("dsum needs at least one argument");
    Value result = arguments_[0];
    require_size(result.size());
    for (std::size_t i = 0; i < result.size(); ++i) {
      NodeList terms;
      for (const Value& argument : arguments_) {
        if (argument.shape != result.shape) throw ArgumentError("dsum's terms differ in shape");
        terms.push_back(argument.nodes[i]);
      }
      result.nodes[i] = total_of(terms, i);
    }
    return result;
  }

  Value grand_total() {
    require_size(1);
    NodeList terms;
    for (const Value& value : arguments_) {
      terms.insert(terms.end(), value.nodes.begin(), value.nodes.end());
    }
    return Value(total_of(terms, 0));
  }

  Value multinomial() {
    require_count(name_, arguments_, 2);
    const NodeList& weights = vector_at(0);
    Formula left = scalar_at(1);
    if (is_observed(weights.size())) return observed_multinomial(weights, left);
    const NodeList tails = tail_sums(weights);
    NodeList counts;
    for (std::size_t k = 0; k + 1 < weights.size(); ++k) {
      const Formula tail = wrap(tails[k]);
      const Formula zero = tail.number(0);
      const Formula chance = select(less(zero, tail), wrap(weights[k]) / tail, zero);
      counts.push_back(builder_.pool().equals(weights[k], 0)
                           ? zero.id
                           : sink_({Distribution::binomial, {chance.id, left.id}, kNoNode, k}));
      left = left - wrap(counts.back());
    }
    counts.push_back(left.id);
    return Value::vector(counts);
  }

  Value dirichlet() {
    require_count(name_, arguments_, 1);
    const NodeList& shapes = vector_at(0);
    if (is_observed(shapes.size())) return observed_dirichlet(shapes);
    const NodeList tails = tail_sums(shapes);
    if (builder_.pool().equals(tails[0], 0)) throw ArgumentError("ddirch's shapes are all zero");
    Formula stick = wrap(builder_.number(1));
    NodeList shares;
    for (std::size_t k = 0; k < shapes.size(); ++k) {
      if (builder_.pool().equals(shapes[k], 0)) {
        shares.push_back(shapes[k]);
      } else if (builder_.pool().equals(tails[k + 1], 0)) {
        shares.push_back(stick.id);
      } else {
        const Formula piece =
            wrap(sink_({Distribution::beta, {shapes[k], tails[k + 1]}, kNoNode, k, true}));
        shares.push_back((stick * piece).id);
        stick = stick * (1 - piece);
      }
    }
    return Value::vector(shares);
  }

  Value normal_by_precision() { return elliptical(true, false); }
  Value normal_by_covariance() { return elliptical(false, false); }
  Value student_by_precision() { return elliptical(true, true); }

  Value wishart() {
    require_count(name_, arguments_, 2);
    const std::size_t n = Matrices::order_of(arguments_[0], "the first argument of dwish");
    const Formula df = scalar_at(1);
    if (df.is_constant() && !(df.value() >= as_double(n))) {
      throw ArgumentError(fmt::format("dwish needs at least {} degrees of freedom, but has {}", n,
                                      show(df.value())));
    }
    if (is_observed(n * n)) return observed_wishart(n, df);
    const Value scale = matrices_.cholesky(matrices_.inverse(arguments_[0]));
    const NodeId zero = builder_.number(0);
    Value bartlett(scale.shape, NodeList(n * n, zero));
    for (std::size_t row = 0; row < n; ++row) {
      for (std::size_t at = row; at < row * (n + 1); at += n) {
        bartlett.nodes[at] =
            sink_({Distribution::normal, {zero, builder_.number(1)}, kNoNode, at, true});
      }
      const std::size_t at = row * (n + 1);
      const NodeId chi_squared =
          sink_({Distribution::chi_squared, {(df - as_double(row)).id}, kNoNode, at, true});
      bartlett.nodes[at] = builder_.power(chi_squared, 0.5);
    }
    return matrices_.from_cholesky(matrices_.multiply(scale, bartlett));
  }

 private:
  [[nodiscard]] Formula wrap(NodeId node) const { return {&builder_, node}; }
  [[nodiscard]] NodeId given_at(std::size_t i) const {
    return given_.empty() ? kNoNode : given_[i];
  }
  [[nodiscard]] Formula scalar_at(std::size_t i) const {
    return wrap(require_scalar(name_, arguments_, i));
  }

  [[nodiscard]] const NodeList& vector_at(std::size_t i) const {
    if (arguments_[i].shape.size() > 1) {
      throw ArgumentError(fmt::format("argument {} of {} must be a vector, but is {}", i + 1, name_,
                                      describe_shape(arguments_[i].shape)));
    }
    return arguments_[i].nodes;
  }

  void require_size(std::size_t size) const {
    if (given_.empty() || given_.size() == size) return;
    throw ArgumentError(fmt::format("{} gives {} here, but the left side has {}{}", name_,
                                    counted(static_cast<std::int64_t>(size), "value"),
                                    given_.size(), size == 1 ? "; write a loop over them" : ""));
  }

  [[nodiscard]] bool is_observed(std::size_t size) const {
    require_size(size);
    std::vector<std::string> missing;
    for (std::size_t i = 0; i < given_.size(); ++i) {
      if (given_[i] == kNoNode) missing.push_back(std::to_string(i + 1));
    }
    if (missing.empty() || missing.size() == size) return missing.size() < given_.size();
    throw ArgumentError(fmt::format(
        "a {} node must be wholly observed or wholly missing, but this one lacks element {}", name_,
        list_some(missing)));
  }

  /// Element k is the sum of the elements from k on; a zero follows the last.
  [[nodiscard]] NodeList tail_sums(const NodeList& nodes) const {
    NodeList tails(nodes.size() + 1, builder_.number(0));
    for (std::size_t k = nodes.size(); k-- > 0;)
      tails[k] = (wrap(nodes[k]) + wrap(tails[k + 1])).id;
    return tails;
  }

  NodeId total_of(const NodeList& terms, std::size_t element) {
    const NodeId sum = builder_.sum(terms);
    if (given_at(element) == kNoNode) return sum;
    return sink_({Distribution::total, {sum}, given_at(element), element});
  }

  Value observe(const NodeList& log_terms, const Shape& shape) {
    sink_({Distribution::potential, {builder_.sum(log_terms)}, builder_.number(0)});
    return {shape, given_};
  }

  void require_data(std::size_t element, Domain domain) const {
    const Formula x = wrap(given_[element]);
    if (!x.is_constant() || contains(domain, x.value())) return;
    throw ArgumentError(fmt::format("element {} of this {} node is {}, but must be {}", element + 1,
                                    name_, show(x.value()), requirement(domain)));
  }

  Value observed_multinomial(const NodeList& weights, Formula size) {
    const Formula observed = wrap(builder_.sum(given_));
    if (observed.is_constant() && size.is_constant() && observed.value() != size.value()) {
      throw ArgumentError(fmt::format("the counts add up to {}, but dmulti's size is {}",
                                      show(observed.value()), show(size.value())));
    }
    NodeList terms{guard(observed, Comparison::equal, size).id, log_gamma(observed + 1).id,
                   (-observed * log(wrap(builder_.sum(weights)))).id};
    for (std::size_t k = 0; k < weights.size(); ++k) {
      require_data(k, Domain::count);
      const Formula count = wrap(given_[k]);
      const Formula weight = wrap(weights[k]);
      terms.push_back((count * log(weight) - log_gamma(count + 1)).id);
      terms.push_back(guard(size.number(0), Comparison::less_equal, weight).id);
    }
    return observe(terms, arguments_[0].shape);
  }

  Value observed_dirichlet(const NodeList& shapes) {
    const Formula observed = wrap(builder_.sum(given_));
    if (observed.is_constant() && std::abs(observed.value() - 1) > 1e-5) {
      throw ArgumentError(fmt::format("a ddirch node must add up to 1, but this adds up to {}",
                                      show(observed.value())));
    }
    NodeList terms{log_gamma(wrap(builder_.sum(shapes))).id};
    for (std::size_t k = 0; k < shapes.size(); ++k) {
      if (builder_.pool().equals(shapes[k], 0) && builder_.pool().equals(given_[k], 0)) continue;
      require_data(k, Domain::probability);
      const Formula shape = wrap(shapes[k]);
      terms.push_back(((shape - 1) * log(wrap(given_[k])) - log_gamma(shape)).id);
    }
    return observe(terms, arguments_[0].shape);
  }

  Value observed_wishart(std::size_t n, Formula df) {
    const Value& rate = arguments_[0];
    const double order = as_double(n);
    const Formula log_size = wrap(matrices_.log_determinant({rate.shape, given_}));
    const Formula log_rate = wrap(matrices_.log_determinant(rate)) - order * std::numbers::ln2;
    NodeList terms{(0.5 * (df - (order + 1)) * log_size).id, (0.5 * df * log_rate).id,
                   (-0.5 * matrices_.dot(rate.nodes, given_)).id,
                   builder_.number(-order * (order - 1) / 4 * std::log(std::numbers::pi))};
    for (std::size_t k = 0; k < n; ++k) terms.push_back((-log_gamma(0.5 * (df - as_double(k)))).id);
    return observe(terms, rate.shape);
  }

  // With L L' the precision, element j depends on the later ones through column j of L. With L L'
  // the covariance, it depends on the earlier ones' standardised residuals through row j.
  Value elliptical(bool by_precision, bool is_student) {
    require_count(name_, arguments_, is_student ? 3 : 2);
    const NodeList& means = vector_at(0);
    const std::size_t n = Matrices::order_of(arguments_[1], "the second argument of " + name_);
    if (means.size() != n) {
      throw ArgumentError(fmt::format("{} has a mean of {} but a {} x {} matrix", name_,
                                      counted(static_cast<std::int64_t>(means.size()), "element"),
                                      n, n));
    }
    require_size(n);
    const Value& lower = matrices_.cholesky(arguments_[1]);
    NodeList result(n);
    NodeList residuals(n, builder_.number(0));
    Formula distance = wrap(builder_.number(0));
    for (std::size_t done = 0; done < n; ++done) {
      const std::size_t j = by_precision ? n - 1 - done : done;
      NodeList line;
      for (std::size_t i = 0; i < n; ++i) {
        line.push_back(lower.nodes[by_precision ? i + j * n : j + i * n]);
      }
      const Formula root = by_precision ? wrap(line[j]) : pow(wrap(line[j]), -1);
      const Formula pull = matrices_.dot(line, residuals);
      const Formula mean =
          by_precision ? wrap(means[j]) - pull * pow(root, -1) : wrap(means[j]) + pull;
      ScalarRelation relation{Distribution::normal, {mean.id, pow(root, 2).id}, given_at(j), j};
      if (is_student) {
        const Formula df = scalar_at(2) + as_double(done);
        relation.distribution = Distribution::student_t;
        relation.parameters = {mean.id, (pow(root, 2) * df / (scalar_at(2) + distance)).id, df.id};
      }
      const Formula x = wrap(result[j] = sink_(relation));
      if (is_student) distance = distance + pow(root * (x - mean), 2);
      residuals[j] = (by_precision ? x - wrap(means[j]) : root * (x - mean)).id;
    }
    return Value::vector(result);
  }

  Builder& builder_;
  Matrices& matrices_;
  const std::string& name_;
  const Values& arguments_;
  const NodeList& given_;
  const RelationSink& sink_;
};

const std::map<std::string, Value (Expansion::*)()>& compound_distributions() {
  static const std::map<std::string, Value (Expansion::*)()> all = {
      {"dcat", &Expansion::categorical},
      {"dnormmix", &Expansion::normal_mixture},
      {"dinterval", &Expansion::interval},
      {"dround", &Expansion::rounding},
      {"dsum", &Expansion::elementwise_total},
      {"sum", &Expansion::grand_total},
      {"dmulti", &Expansion::multinomial},
      {"dmultinom", &Expansion::multinomial},
      {"ddirch", &Expansion::dirichlet},
      {"ddirich", &Expansion::dirichlet},
      {"dmnorm", &Expansion::normal_by_precision},
      {"dmnorm.vcov", &Expansion::normal_by_covariance},
      {"dmt", &Expansion::student_by_precision},
      {"dwish", &Expansion::wishart},
      {"dpois.conv", &Expansion::poisson_of_sum},
      {"pois.conv", &Expansion::poisson_of_sum},
      {"dloglik", &Expansion::log_likelihood},
      {"car.normal", &Expansion::spatial},
  };
  return all;
}

std::optional<Distribution> scalar_distribution(const std::string& name) {
  return name.starts_with('d') ? find_distribution(std::string_view(name).substr(1)) : std::nullopt;
}

[[noreturn]] void refuse_distribution(const std::string& name) {
  static const std::set<std::string> unsupported = {
      "dnt",           "dnchisqr",        "dsample",        "drw1",         "dmstate",
      "dscaled.gamma", "dscaled.wishart", "dordered.logit", "dgev",         "dgpar",
      "dgeom",         "dgeom0",          "spatial.disc",   "spatial.pred", "spatial.unipred",
      "car.l1",        "car.proper",      "spatial.exp",    "mv.car",       "dordered.probit"};
  if (unsupported.contains(name)) {
    throw ArgumentError(fmt::format("the distribution {} is not supported", quote(name)));
  }
  std::vector<std::string> names = scalar_distribution_names();
  for (const auto& entry : compound_distributions()) names.push_back(entry.first);
  std::ranges::copy(lifetime_names(), std::back_inserter(names));
  throw ArgumentError(fmt::format("unknown distribution {}{}", quote(name), suggest(name, names)));
}

}  // namespace

Value expand_relation(Builder& builder, Matrices& matrices, const std::string& name,
                      const Values& arguments, const NodeList& given, const RelationSink& sink) {
  Expansion expansion(builder, matrices, name, arguments, given, sink);
  if (const auto distribution = scalar_distribution(name)) return expansion.scalar(*distribution);
  const auto found = compound_distributions().find(name);
  if (found == compound_distributions().end()) refuse_distribution(name);
  return (expansion.*found->second)();
}

bool is_distribution(const std::string& name) {
  return scalar_distribution(name) || compound_distributions().contains(name) || is_lifetime(name);
}

bool can_be_simulated(const std::string& name) {
  return is_lifetime(name) ? has_lifetime_quantile(name) : name != "dloglik";
}

bool can_be_truncated(const std::string& name) {
  return scalar_distribution(name).has_value() || name == "dcat" || is_lifetime(name);
}

void require_count(const std::string& name, const Values& arguments, std::size_t count) {
  if (arguments.size() == count) return;
  throw ArgumentError(fmt::format("{} takes {}, but has {}", name,
                                  counted(static_cast<std::int64_t>(count), "argument"),
                                  arguments.size()));
}

NodeId require_scalar(const std::string& name, const Values& arguments, std::size_t index) {
  if (arguments[index].is_scalar()) return arguments[index].nodes[0];
  throw ArgumentError(fmt::format("argument {} of {} must be a scalar, but is {}", index + 1, name,
                                  describe_shape(arguments[index].shape)));
}

}  // namespace manywalk::graph
