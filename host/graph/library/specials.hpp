// The catalogue of the functions in kernels/math/special.hpp.
#pragma once

#include <cstdint>
#include <span>
#include <string_view>

namespace manywalk::graph {

enum class Special : std::uint8_t {
  sin,
  cos,
  tan,
  asin,
  acos,
  atan,
  sinh,
  cosh,
  tanh,
  asinh,
  acosh,
  atanh,
  pow,
  phi,
  log_phi,
  normal_quantile,
  log_gamma_lower,
  log_gamma_upper,
  log_beta_lower,
  gamma_quantile,
  beta_quantile_logit,
  poisson_quantile,
  binomial_quantile,
  negative_binomial_quantile,
  gamma_draw,
};

struct SpecialFunction {
  std::string_view name;  // in the kernel's namespace `special`
  double (*compute)(std::span<const double>);
  double lowest;
  double highest;
};

[[nodiscard]] const SpecialFunction& describe(Special special);

}  // namespace manywalk::graph
