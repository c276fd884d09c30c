#include "host/plan/algebra/direct_draws.hpp"

namespace manywalk::plan {
namespace {

// A variate of a small shape underflows, and its logarithm does not.
Formula draw_log_gamma(Formula shape, Target& target) {
  const Formula normal = target.new_normal_input();
  const Formula test = target.new_input();
  const Formula spare = target.new_input();
  const Formula is_small = less(shape, shape.number(1));
  const Formula drawn =
      log(special(graph::Special::gamma_draw, shape + is_small, normal, test, spare));
  if (target.algebra->pool().equals(is_small.id, 0)) return drawn;
  return drawn + is_small * log(target.new_input()) / shape;
}

Formula draw_log_ratio(Formula above, Formula below, Target& target) {
  const Formula first = draw_log_gamma(above, target);
  return first - draw_log_gamma(below, target);
}

std::optional<Formula> draw_if_valid(const Law& law, Target& target) {
  const Formulas& a = law.parameters;
  switch (law.distribution) {
    case Distribution::normal: return a[0] + target.new_normal_input() * pow(a[1], -0.5);
    case Distribution::log_normal: return exp(a[0] + target.new_normal_input() * pow(a[1], -0.5));
    case Distribution::gamma: return exp(draw_log_gamma(a[0], target)) / a[1];
    case Distribution::chi_squared: return 2 * exp(draw_log_gamma(0.5 * a[0], target));
    case Distribution::generalized_gamma: return exp(draw_log_gamma(a[0], target) / a[2]) / a[1];
    case Distribution::beta: return ilogit(draw_log_ratio(a[0], a[1], target));
    case Distribution::fisher_f:
      return a[1] / a[0] * exp(draw_log_ratio(0.5 * a[0], 0.5 * a[1], target));
    case Distribution::student_t: {
      const Formula spread = exp(-0.5 * draw_log_gamma(0.5 * a[2], target));
      return a[0] + target.new_normal_input() * sqrt(0.5 * a[2] / a[1]) * spread;
    }
    default: return std::nullopt;
  }
}

}  // namespace

std::optional<Formula> spell_direct_draw(const Law& law, Target& target) {
  const std::optional<Formula> draw = draw_if_valid(law, target);
  if (!draw) return std::nullopt;
  return *draw + validity(law, *draw);
}

}  // namespace manywalk::plan
