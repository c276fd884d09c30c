#include "host/graph/library/lifetimes.hpp"

#include <fmt/format.h>

#include <map>
#include <numbers>

#include "host/support/text.hpp"

namespace manywalk::graph {
namespace {

/// `x` is the value, or for a quantile the probability.
struct At {
  Formula x;
  Formula a;
  Formula b;
  Formula c;
};

struct Lifetime {
  std::vector<Domain> parameters;
  Formula (*log_density)(At);
  Formula (*cdf)(At);
  Formula (*quantile)(At) = nullptr;
  Domain support = Domain::positive;
  bool is_shifted = false;  // by its last parameter
};

const double kLogRootTwoPi = 0.5 * std::log(2 * std::numbers::pi);

Formula root(Formula x, Formula degree) { return exp(log(x) / degree); }
Formula normal_cdf(Formula z) { return special(Special::phi, z); }

/// The probability that goes with a cumulative hazard, and the reverse.
Formula failed(Formula hazard) { return -expm1(-hazard); }
Formula hazard_of(Formula probability) { return -log1p(-probability); }

// Marshall and Olkin's way to tilt a distribution.
Formula log_tilt(Formula tilt, Formula hazard) {
  return log(tilt) - hazard - 2 * log(failed(hazard) + tilt * exp(-hazard));
}
Formula tilted(Formula tilt, Formula hazard) {
  return failed(hazard) / (failed(hazard) + tilt * exp(-hazard));
}
Formula untilted_hazard(Formula tilt, Formula u) { return log1p(tilt * u / (1 - u)); }

// The largest of `count` lifetimes.
Formula log_largest(Formula count, Formula hazard) {
  return log(count) - hazard + (count - 1) * log(failed(hazard));
}

const std::map<std::string, Lifetime>& lifetimes() {
  using enum Domain;
  static const std::map<std::string, Lifetime> all = {
      {"dbs",
       {{positive, positive},
        [](At p) {
          return log(p.x + p.b) - log(2 * p.a) - 0.5 * log(p.b) - 1.5 * log(p.x) - kLogRootTwoPi -
                 0.5 * pow(p.x - p.b, 2) / (pow(p.a, 2) * p.x * p.b);
        },
        [](At p) { return normal_cdf((p.x - p.b) / (p.a * sqrt(p.x * p.b))); },
        [](At p) {
          return p.b *
                 exp(2 * special(Special::asinh,
                                 0.5 * p.a * special(Special::normal_quantile, p.x, 1 - p.x)));
        }}},
      {"dburrX",
       {{positive, positive},
        [](At p) { return log(2 * p.x) + 2 * log(p.b) + log_largest(p.a, pow(p.b * p.x, 2)); },
        [](At p) { return pow(failed(pow(p.b * p.x, 2)), p.a); },
        [](At p) { return sqrt(hazard_of(root(p.x, p.a))) / p.b; }}},
      {"dburrXII",
       {{positive, positive},
        [](At p) {
          return log(p.a) + log(p.b) + (p.b - 1) * log(p.x) - (p.a + 1) * softplus(p.b * log(p.x));
        },
        [](At p) { return failed(p.a * log1p(pow(p.x, p.b))); },
        [](At p) { return root(expm1(hazard_of(p.x) / p.a), p.b); }}},
      {"dexp.power",
       {{positive, positive},
        [](At p) {
          return log(p.a) + p.a * log(p.b) + (p.a - 1) * log(p.x) + pow(p.b * p.x, p.a) -
                 expm1(pow(p.b * p.x, p.a));
        },
        [](At p) { return failed(expm1(pow(p.b * p.x, p.a))); },
        [](At p) { return root(log1p(hazard_of(p.x)), p.a) / p.b; }}},
      {"dexp.weib",
       {{positive, positive},
        [](At p) { return log(p.a) + (p.a - 1) * log(p.x) + log_largest(p.b, pow(p.x, p.a)); },
        [](At p) { return pow(failed(pow(p.x, p.a)), p.b); },
        [](At p) { return root(hazard_of(root(p.x, p.b)), p.a); }}},
      {"dext.exp",
       {{positive, positive},
        [](At p) { return log(p.b) + log_tilt(p.a, p.b * p.x); },
        [](At p) { return tilted(p.a, p.b * p.x); },
        [](At p) { return untilted_hazard(p.a, p.x) / p.b; }}},
      {"dext.weib",
       {{positive, positive},
        [](At p) { return log(p.a) + (p.a - 1) * log(p.x) + log_tilt(p.b, pow(p.x, p.a)); },
        [](At p) { return tilted(p.b, pow(p.x, p.a)); },
        [](At p) { return root(untilted_hazard(p.b, p.x), p.a); }}},
      {"dflex.weib",
       {{positive, positive},
        [](At p) {
          return log(p.a + p.b / pow(p.x, 2)) + (p.a * p.x - p.b / p.x) -
                 exp(p.a * p.x - p.b / p.x);
        },
        [](At p) { return failed(exp(p.a * p.x - p.b / p.x)); },
        [](At p) {
          return sqrt(p.b / p.a) *
                 exp(special(Special::asinh, 0.5 * log(hazard_of(p.x)) / sqrt(p.a * p.b)));
        }}},
      {"dgen.exp",
       {{positive, positive},
        [](At p) { return log(p.b) + log_largest(p.a, p.b * p.x); },
        [](At p) { return pow(failed(p.b * p.x), p.a); },
        [](At p) { return hazard_of(root(p.x, p.a)) / p.b; }}},
      {"dgp.weib",
       {{positive, positive},
        [](At p) {
          return log(p.a) + log(p.b) + (p.a - 1) * log(p.x) + (p.b - 1) * softplus(p.a * log(p.x)) -
                 expm1(p.b * softplus(p.a * log(p.x)));
        },
        [](At p) { return failed(expm1(p.b * log1p(pow(p.x, p.a)))); },
        [](At p) { return root(expm1(log1p(hazard_of(p.x)) / p.b), p.a); }}},
      {"dgpz",
       {{real, positive},
        [](At p) { return log(p.b) + p.a * p.x - p.b * expm1(p.a * p.x) / p.a; },
        [](At p) { return failed(p.b * expm1(p.a * p.x) / p.a); },
        [](At p) { return log1p(p.a * hazard_of(p.x) / p.b) / p.a; },
        non_negative}},
      {"dgumbel",
       {{real, positive},
        [](At p) { return log(p.b) - p.b * (p.x - p.a) - exp(-p.b * (p.x - p.a)); },
        [](At p) { return exp(-exp(-p.b * (p.x - p.a))); },
        [](At p) { return p.a - log(-log(p.x)) / p.b; },
        real}},
      {"dinv.gauss",
       {{positive, positive},
        [](At p) {
          return 0.5 * log(p.b) - kLogRootTwoPi - 1.5 * log(p.x) -
                 0.5 * p.b * pow(p.x / p.a - 1, 2) / p.x;
        },
        [](At p) {
          const Formula scale = sqrt(p.b / p.x);
          return normal_cdf(scale * (p.x / p.a - 1)) +
                 exp(2 * p.b / p.a + special(Special::log_phi, -scale * (p.x / p.a + 1)));
        }}},
      {"dinv.weib",
       {{positive, positive},
        [](At p) { return log(p.a) + p.a * log(p.b) - (p.a + 1) * log(p.x) - pow(p.b / p.x, p.a); },
        [](At p) { return exp(-pow(p.b / p.x, p.a)); },
        [](At p) { return p.b / root(-log(p.x), p.a); }}},
      {"dlin.fr",
       {{non_negative, non_negative},
        [](At p) { return log(p.a + p.b * p.x) - p.x * (p.a + 0.5 * p.b * p.x); },
        [](At p) { return failed(p.x * (p.a + 0.5 * p.b * p.x)); },
        [](At p) {
          return 2 * hazard_of(p.x) / (p.a + sqrt(pow(p.a, 2) + 2 * p.b * hazard_of(p.x)));
        },
        non_negative}},
      {"dlogistic.exp",
       {{positive, positive},
        [](At p) {
          const Formula odds = p.a * (p.b * p.x + log(failed(p.b * p.x)));
          return log(p.a) + log(p.b) - log(failed(p.b * p.x)) + odds - 2 * softplus(odds);
        },
        [](At p) { return ilogit(p.a * log(expm1(p.b * p.x))); },
        [](At p) { return log1p(root(p.x / (1 - p.x), p.a)) / p.b; }}},
      {"dlog.logis",
       {{positive, positive},
        [](At p) {
          return log(p.a) - log(p.x) + p.a * log(p.x / p.b) - 2 * softplus(p.a * log(p.x / p.b));
        },
        [](At p) { return ilogit(p.a * log(p.x / p.b)); },
        [](At p) { return p.b * root(p.x / (1 - p.x), p.a); }}},
      {"dlog.weib",
       {{real, positive},
        [](At p) { return (p.x - p.a) / p.b - exp((p.x - p.a) / p.b) - log(p.b); },
        [](At p) { return failed(exp((p.x - p.a) / p.b)); },
        [](At p) { return p.a + p.b * log(hazard_of(p.x)); },
        real}},
      {"dweib.modified",
       {{positive, non_negative, non_negative},
        [](At p) {
          return log(p.a) + log(p.b + p.c * p.x) + (p.b - 1) * log(p.x) + p.c * p.x -
                 p.a * exp(p.b * log(p.x) + p.c * p.x);
        },
        [](At p) { return failed(p.a * pow(p.x, p.b) * exp(p.c * p.x)); }}},
      {"dweib3",
       {{positive, positive, real},
        [](At p) { return log(p.a) + log(p.b) + (p.a - 1) * log(p.x) - p.b * pow(p.x, p.a); },
        [](At p) { return failed(p.b * pow(p.x, p.a)); },
        [](At p) { return root(hazard_of(p.x) / p.b, p.a); },
        positive,
        true}},
  };
  return all;
}

class LifetimeCall {
 public:
  /// The distribution's parameters are the arguments from `first` on.
  LifetimeCall(Builder& builder, const std::string& name, const Values& arguments,
               std::size_t first)
      : builder_(builder), name_(name), law_(lifetimes().at(name)) {
    require_count(name, arguments, first + law_.parameters.size());
    for (std::size_t i = 0; i < law_.parameters.size(); ++i) {
      const Formula parameter{&builder, require_scalar(name, arguments, first + i)};
      require(parameter, law_.parameters[i], fmt::format("argument {}", first + i + 1));
      parameters_.push_back(parameter);
    }
  }

  [[nodiscard]] Formula log_density(Formula x) {
    require(unshifted(x), law_.support, "the value");
    return law_.log_density(at(unshifted(x))) + validity();
  }

  [[nodiscard]] Formula cdf(Formula x) const {
    x = unshifted(x);
    if (law_.support == Domain::real) return law_.cdf(at(x));
    const Formula is_inside = less(x.number(0), x);
    return is_inside * law_.cdf(at(select(is_inside, x, x.number(1))));
  }

  [[nodiscard]] Formula quantile(Formula probability) const {
    if (law_.quantile == nullptr)
      throw ArgumentError(fmt::format(
          "a missing or censored {} node is not supported, since it has no quantile function",
          name_));
    const Formula x = law_.quantile(at(probability));
    return law_.is_shifted ? x + parameters_.back() : x;
  }

  /// Zero, or minus infinity where an unknown has left its domain.
  [[nodiscard]] Formula validity() const {
    return {&builder_, guards_.empty() ? builder_.number(0) : builder_.sum(guards_)};
  }

 private:
  [[nodiscard]] At at(Formula x) const {
    return {x, parameters_[0], parameters_[1], parameters_.back()};
  }
  [[nodiscard]] Formula unshifted(Formula x) const {
    return law_.is_shifted ? x - parameters_.back() : x;
  }

  void require(Formula x, Domain domain, const std::string& what) {
    if (x.is_constant() && !contains(domain, x.value()))
      throw ArgumentError(fmt::format("{} of {} is {}, but must be {}", what, name_,
                                      show(x.value()), requirement(domain)));
    if (x.is_constant() || domain == Domain::real) return;
    guards_.push_back(guard(x.number(0),
                            domain == Domain::positive ? Comparison::less : Comparison::less_equal,
                            x)
                          .id);
  }

  Builder& builder_;
  std::string name_;
  const Lifetime& law_;
  std::vector<Formula> parameters_;
  NodeList guards_;
};

}  // namespace

bool is_lifetime(const std::string& name) { return lifetimes().contains(name); }

bool has_lifetime_quantile(const std::string& name) {
  return lifetimes().at(name).quantile != nullptr;
}

std::vector<std::string> lifetime_names() {
  std::vector<std::string> names;
  for (const auto& entry : lifetimes()) names.push_back(entry.first);
  return names;
}

Value expand_lifetime(Builder& builder, const std::string& name, const Values& arguments,
                      const NodeList& given, LifetimeBounds bounds, const RelationSink& sink) {
  if (given.size() > 1)
    throw ArgumentError(fmt::format(
        "{} gives 1 value, but the left side has {}; write a loop over them", name, given.size()));
  LifetimeCall law(builder, name, arguments, 0);
  const Formula zero{&builder, builder.number(0)};
  const Formula low = bounds.lower == kNoNode ? zero : law.cdf(zero.with(bounds.lower));
  const Formula high = bounds.upper == kNoNode ? zero.number(1) : law.cdf(zero.with(bounds.upper));
  if (given.empty() || given[0] == kNoNode) {
    if (bounds.lower != kNoNode) bounds.lower = low.id;
    if (bounds.upper != kNoNode) bounds.upper = high.id;
    const NodeId uniform =
        sink({Distribution::uniform, {zero.id, zero.number(1).id}, kNoNode, 0, true});
    return Value(law.quantile(zero.with(uniform)).id);
  }
  const Formula x = zero.with(given[0]);
  Formula density = law.log_density(x);
  if (bounds.lower != kNoNode)
    density = density + guard(x.with(bounds.lower), Comparison::less_equal, x);
  if (bounds.upper != kNoNode)
    density = density + guard(x, Comparison::less_equal, x.with(bounds.upper));
  if (bounds.renormalizes) density = density - log(high - low);
  bounds.lower = bounds.upper = kNoNode;
  bounds.renormalizes = true;
  sink({Distribution::potential, {density.id}, zero.id});
  return Value(x.id);
}

std::optional<Value> call_lifetime_function(Builder& builder, const std::string& name,
                                            const Values& arguments) {
  constexpr std::string_view kLogPrefix = "logdensity.";
  const bool is_log = name.starts_with(kLogPrefix);
  const std::string distribution = "d" + name.substr(is_log ? kLogPrefix.size() : 1);
  if (!is_lifetime(distribution) || (!is_log && name.find_first_of("dpq") != 0))
    return std::nullopt;
  LifetimeCall law(builder, distribution, arguments, 1);
  const Formula x{&builder, require_scalar(name, arguments, 0)};
  if (name[0] == 'p') return Value(law.cdf(x).id);
  if (name[0] == 'q') return Value(law.quantile(x).id);
  return Value((is_log ? law.log_density(x) : exp(law.log_density(x))).id);
}

}  // namespace manywalk::graph
