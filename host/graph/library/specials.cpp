#include "host/graph/library/specials.hpp"

#include <array>
#include <utility>

#include "host/support/numbers.hpp"
#include "kernels/math/special.hpp"

namespace manywalk::graph {
namespace {

template <class... Arguments>
constexpr std::size_t arity_of(double (* /*function*/)(Arguments...)) {
  return sizeof...(Arguments);
}

template <auto kFunction>
double spread(std::span<const double> arguments) {
  return [&]<std::size_t... I>(std::index_sequence<I...>) { return kFunction(arguments[I]...); }
  (std::make_index_sequence<arity_of(kFunction)>{});
}

#define MANYWALK_SPECIAL(name, lowest, highest) \
  SpecialFunction { #name, spread < kernel::special::name>, lowest, highest }

// In the order of the enumeration.
constexpr std::array kSpecials = {
    MANYWALK_SPECIAL(sin, -1, 1),
    MANYWALK_SPECIAL(cos, -1, 1),
    MANYWALK_SPECIAL(tan, -kInfinity, kInfinity),
    MANYWALK_SPECIAL(asin, -2, 2),
    MANYWALK_SPECIAL(acos, 0, 4),
    MANYWALK_SPECIAL(atan, -2, 2),
    MANYWALK_SPECIAL(sinh, -kInfinity, kInfinity),
    MANYWALK_SPECIAL(cosh, 1, kInfinity),
    MANYWALK_SPECIAL(tanh, -1, 1),
    MANYWALK_SPECIAL(asinh, -kInfinity, kInfinity),
    MANYWALK_SPECIAL(acosh, 0, kInfinity),
    MANYWALK_SPECIAL(atanh, -kInfinity, kInfinity),
    MANYWALK_SPECIAL(pow, -kInfinity, kInfinity),
    MANYWALK_SPECIAL(phi, 0, 1),
    MANYWALK_SPECIAL(log_phi, -kInfinity, 0),
    MANYWALK_SPECIAL(normal_quantile, -kInfinity, kInfinity),
    MANYWALK_SPECIAL(log_gamma_lower, -kInfinity, 0),
    MANYWALK_SPECIAL(log_gamma_upper, -kInfinity, 0),
    MANYWALK_SPECIAL(log_beta_lower, -kInfinity, 0),
    MANYWALK_SPECIAL(gamma_quantile, 0, kInfinity),
    MANYWALK_SPECIAL(beta_quantile_logit, -kInfinity, kInfinity),
    MANYWALK_SPECIAL(poisson_quantile, 0, kInfinity),
    MANYWALK_SPECIAL(binomial_quantile, 0, kInfinity),
    MANYWALK_SPECIAL(negative_binomial_quantile, 0, kInfinity),
    MANYWALK_SPECIAL(gamma_draw, 0, kInfinity),
};

#undef MANYWALK_SPECIAL

}  // namespace

const SpecialFunction& describe(Special special) {
  return kSpecials.at(static_cast<std::size_t>(special));
}

}  // namespace manywalk::graph
