// The catalogue of scalar distributions: their names, parameters and supports.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "host/graph/expressions/range.hpp"

namespace manywalk::graph {

enum class Distribution : std::uint8_t {
  normal,
  uniform,
  gamma,
  beta,
  student_t,
  exponential,
  weibull,
  log_normal,
  pareto,
  laplace,
  chi_squared,
  logistic,
  generalized_gamma,
  fisher_f,
  flat,
  bernoulli,
  binomial,
  poisson,
  negative_binomial,
  beta_binomial,
  hypergeometric,
  categorical,  // one weight for each value
  interval,     // a quantity, then the cut points
  total,        // the value that a sum must have
  potential,    // the log density itself, of an observed multivariate node
};

enum class Domain : std::uint8_t {
  real,
  positive,
  non_negative,
  probability,
  positive_probability,
  count,
  anything,
};

struct ParameterSpec {
  std::string_view name;
  Domain domain;
};

struct DistributionSpec {
  std::string_view name;  // without the leading "d"
  std::string_view alias;
  bool whole;
  std::vector<ParameterSpec> parameters;  // a longer list of arguments repeats the last
};

[[nodiscard]] const DistributionSpec& describe(Distribution distribution);
[[nodiscard]] const ParameterSpec& parameter_of(Distribution distribution, std::size_t index);

/// Looks up a name without its "d" among the distributions whose arguments are all scalars.
[[nodiscard]] std::optional<Distribution> find_distribution(std::string_view name);
[[nodiscard]] std::vector<std::string> scalar_distribution_names();

[[nodiscard]] bool contains(Domain domain, double value);

/// "positive", "between 0 and 1", and so on.
[[nodiscard]] std::string_view requirement(Domain domain);

/// What the variate can be, whatever values in their ranges the parameters take.
[[nodiscard]] Range support_of(Distribution distribution, std::span<const Range> parameters);

}  // namespace manywalk::graph
