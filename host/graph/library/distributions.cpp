#include "host/graph/library/distributions.hpp"

#include <algorithm>

namespace manywalk::graph {
namespace {

// In the order of the enumeration.
const std::vector<DistributionSpec>& catalogue() {
  using enum Domain;
  static const std::vector<DistributionSpec> all = {
      {"norm", "", false, {{"mean", real}, {"precision", positive}}},
      {"unif", "", false, {{"lower", real}, {"upper", real}}},
      {"gamma", "", false, {{"shape", positive}, {"rate", positive}}},
      {"beta", "", false, {{"a", positive}, {"b", positive}}},
      {"t", "", false, {{"location", real}, {"precision", positive}, {"df", positive}}},
      {"exp", "", false, {{"rate", positive}}},
      {"weib", "weibull", false, {{"shape", positive}, {"rate", positive}}},
      {"lnorm", "", false, {{"log mean", real}, {"precision", positive}}},
      {"par", "", false, {{"shape", positive}, {"minimum", positive}}},
      {"dexp", "", false, {{"location", real}, {"rate", positive}}},
      {"chisqr", "chisq", false, {{"df", positive}}},
      {"logis", "", false, {{"location", real}, {"rate", positive}}},
      {"gen.gamma", "ggamma", false, {{"r", positive}, {"rate", positive}, {"b", positive}}},
      {"f", "", false, {{"n", positive}, {"m", positive}}},
      {"flat", "", false, {}},
      {"bern", "", true, {{"p", probability}}},
      {"bin", "binom", true, {{"p", probability}, {"n", count}}},
      {"pois", "", true, {{"mean", non_negative}}},
      {"negbin", "nbinom", true, {{"p", positive_probability}, {"r", non_negative}}},
      {"betabin", "", true, {{"a", positive}, {"b", positive}, {"n", count}}},
      {"hyper", "", true, {{"n1", count}, {"n2", count}, {"m", count}, {"psi", positive}}},
      {"cat", "", true, {{"weight", non_negative}}},
      {"interval", "", true, {{"t", anything}, {"cut", anything}}},
      {"sum", "", false, {{"sum", real}}},
      {"potential", "", false, {{"log density", anything}}},
  };
  return all;
}

constexpr auto kScalarCount = static_cast<std::size_t>(Distribution::categorical);

}  // namespace

const DistributionSpec& describe(Distribution distribution) {
  return catalogue()[static_cast<std::size_t>(distribution)];
}

const ParameterSpec& parameter_of(Distribution distribution, std::size_t index) {
  const auto& parameters = describe(distribution).parameters;
  return parameters[std::min(index, parameters.size() - 1)];
}

std::optional<Distribution> find_distribution(std::string_view name) {
  for (std::size_t i = 0; i < kScalarCount && !name.empty(); ++i) {
    const DistributionSpec& spec = catalogue()[i];
    if (spec.name == name || spec.alias == name) return static_cast<Distribution>(i);
  }
  return std::nullopt;
}

std::vector<std::string> scalar_distribution_names() {
  std::vector<std::string> names;
  for (std::size_t i = 0; i < kScalarCount; ++i) {
    names.push_back("d" + std::string(catalogue()[i].name));
  }
  return names;
}

bool contains(Domain domain, double value) {
  switch (domain) {
    case Domain::real: return std::isfinite(value);
    case Domain::positive: return value > 0 && value < kInfinity;
    case Domain::non_negative: return value >= 0 && value < kInfinity;
    case Domain::probability: return value >= 0 && value <= 1;
    case Domain::positive_probability: return value > 0 && value <= 1;
    case Domain::count: return value >= 0 && is_whole(value);
    case Domain::anything: break;
  }
  return !std::isnan(value);
}

std::string_view requirement(Domain domain) {
  switch (domain) {
    case Domain::real: return "finite";
    case Domain::positive: return "positive and finite";
    case Domain::non_negative: return "finite and at least 0";
    case Domain::probability: return "between 0 and 1";
    case Domain::positive_probability: return "above 0 and at most 1";
    case Domain::count: return "a whole number, at least 0";
    case Domain::anything: break;
  }
  return "a number";
}

Range support_of(Distribution distribution, std::span<const Range> parameters) {
  using enum Distribution;
  switch (distribution) {
    case uniform: return Range::real(parameters[0].low, parameters[1].high);
    case beta: return Range::real(0, 1);
    case pareto: return Range::real(std::max(0.0, parameters[1].low), kInfinity);
    case gamma:
    case exponential:
    case weibull:
    case log_normal:
    case chi_squared:
    case generalized_gamma:
    case fisher_f: return Range::real(0, kInfinity);
    case bernoulli: return Range::integers(0, 1);
    case binomial: return Range::integers(0, parameters[1].high);
    case beta_binomial: return Range::integers(0, parameters[2].high);
    case poisson:
    case negative_binomial: return Range::integers(0, kInfinity);
    case hypergeometric:
      return Range::integers(std::max(0.0, parameters[2].low - parameters[1].high),
                             std::min(parameters[0].high, parameters[2].high));
    case categorical: return Range::integers(1, as_double(parameters.size()));
    case interval: return Range::integers(0, as_double(parameters.size() - 1));
    default: return Range::real(-kInfinity, kInfinity);
  }
}

}  // namespace manywalk::graph
