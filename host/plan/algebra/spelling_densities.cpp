// The log densities of spelling.hpp.
#include <fmt/format.h>

#include <numbers>

#include "host/graph/expressions/value.hpp"
#include "host/plan/algebra/huge_shapes.hpp"
#include "host/plan/algebra/spelling.hpp"

namespace manywalk::plan {
namespace {

using graph::Comparison;
using graph::Domain;

constexpr double kMostSummedValues = 20000;

class Density {
 public:
  Density(const Law& law, Formula x, bool is_exact)
      : law_(law), algebra_(law.algebra), a_(law.parameters), x_(x), is_exact_(is_exact) {}

  Formula spell() {
    for (std::size_t i = 0; i < a_.size(); ++i) {
      // The logit of a negative binomial's chance is its own guard, and one that rounding spares.
      if (law_.distribution == Distribution::negative_binomial && i == 0) continue;
      require(a_[i], parameter_of(law_.distribution, i).domain);
    }
    const Formula validity = x_.with(algebra_.sum(std::exchange(guards_, {})));
    const bool whole = describe(law_.distribution).whole;
    if (whole) require(x_, Domain::count);
    const Formula inside = whole ? discrete() : continuous();
    const Formula support = x_.with(algebra_.sum(guards_));
    const Formula sum =
        validity + (is_exact_ ? select(support, x_.number(-kInfinity), inside) : support + inside);
    if (whole) algebra_.narrow(sum.id, {-kInfinity, 0});
    return sum;
  }

 private:
  void order(Formula low, Comparison comparison, Formula high) {
    guards_.push_back(guard(low, comparison, high).id);
  }
  void at_most(Formula low, Formula high) { order(low, Comparison::less_equal, high); }

  void require(Formula value, Domain domain) {
    if (domain == Domain::real || domain == Domain::anything) return;
    const bool strict = domain == Domain::positive || domain == Domain::positive_probability;
    order(value.number(0), strict ? Comparison::less : Comparison::less_equal, value);
    if (domain == Domain::probability || domain == Domain::positive_probability) {
      at_most(value, value.number(1));
    }
    if (domain == Domain::count) order(floor(value), Comparison::equal, value);
  }

  [[nodiscard]] Formula times_log(Formula weight, Formula value) const {
    return times(weight, log(value));
  }

  /// Multiplied out over the weight, so that like terms merge across nodes.
  [[nodiscard]] Formula times(Formula weight, Formula logarithm) const {
    const Pool& pool = algebra_.pool();
    const graph::Node node = pool[weight.id];
    if (is_exact_ && node.op != Op::constant && !logarithm.is_constant()) {
      return x_.with(algebra_.verbatim({.op = Op::zero_times}, view({weight.id, logarithm.id})));
    }
    if (node.op != Op::sum || node.count > 4 || algebra_.range(logarithm.id).singular) {
      return weight * logarithm;
    }
    std::vector<Term> terms{{logarithm.id, node.value}};
    for (std::size_t i = 0; i < node.count; ++i) {
      const NodeId product = (x_.with(pool.operand(weight.id, i)) * logarithm).id;
      terms.push_back({product, pool.weight(weight.id, i)});
    }
    return x_.with(algebra_.linear(0, terms));
  }

  static Formula log_beta(Formula a, Formula b) {
    return log_gamma(a) + log_gamma(b) - log_gamma(a + b);
  }
  static Formula log_choose(Formula n, Formula k) {
    return log_gamma(n + 1) - log_gamma(k + 1) - log_gamma(n - k + 1);
  }

  [[nodiscard]] Formula normal(Formula x) const {
    return 0.5 * (log(a_[1]) - a_[1] * pow(x - a_[0], 2)) - std::log(2 * std::numbers::pi) / 2;
  }

  Formula gamma(Formula shape, Formula rate) {
    require(x_, Domain::non_negative);
    const Formula textbook =
        times_log(shape, rate) - log_gamma(shape) + times_log(shape - 1, x_) - rate * x_;
    if (!is_huge(shape)) return textbook;
    return off_edges(log(x_), log_gamma_kernel(shape, log(rate) + log(x_)) - log(x_), textbook);
  }

  Formula beta() {
    require(x_, Domain::probability);
    const Formula textbook =
        times_log(a_[0] - 1, x_) + times_log(a_[1] - 1, 1 - x_) - log_beta(a_[0], a_[1]);
    if (!is_huge(a_[0]) && !is_huge(a_[1])) return textbook;
    const Formula jacobian = log(x_) + log1p(-x_);
    return off_edges(jacobian, log_beta_kernel(a_[0], a_[1], log(x_), log1p(-x_)) - jacobian,
                     textbook);
  }

  [[nodiscard]] Formula student_t() const {
    const Formula df = CappedShape(a_[2]).value;
    const Formula odds = a_[1] / df * pow(x_ - a_[0], 2);
    return 0.5 * (log(a_[1]) - log(df) - std::log(std::numbers::pi)) +
           log_rising(algebra_, 0.5 * df, x_.number(0.5)) -
           0.5 * (df + 1) * (is_huge(df) ? log1p(odds) : log(odds + 1));
  }

  [[nodiscard]] Formula generalized_gamma() const {
    const Formula log_power = a_[2] * (log(a_[1]) + log(x_));
    const Formula textbook = times_log(a_[2] * a_[0], a_[1]) + times_log(a_[2] * a_[0] - 1, x_) -
                             exp(log_power) - log_gamma(a_[0]);
    if (!is_huge(a_[0])) return log(a_[2]) + textbook;
    return log(a_[2]) + off_edges(log(x_), log_gamma_kernel(a_[0], log_power) - log(x_), textbook);
  }

  [[nodiscard]] Formula fisher_f() const {
    const Formula n = CappedShape(a_[0]).value;
    const Formula m = CappedShape(a_[1]).value;
    const Formula textbook = times_log(0.5 * n, n / m) + times_log(0.5 * n - 1, x_) -
                             0.5 * (n + m) * log(n / m * x_ + 1) - log_beta(0.5 * n, 0.5 * m);
    if (!is_huge(n) && !is_huge(m)) return textbook;
    const Formula log_odds = log(n) - log(m) + log(x_);
    const Formula kernel =
        log_beta_kernel(0.5 * n, 0.5 * m, -softplus(-log_odds), -softplus(log_odds));
    return off_edges(log(x_), kernel - log(x_), textbook);
  }

  [[nodiscard]] bool is_huge(Formula shape) const { return may_be_huge(algebra_, shape); }

  /// The forms for huge shapes do not hold where the logarithm of the variate is infinite.
  [[nodiscard]] Formula off_edges(Formula logarithm, Formula inside, Formula on_edge) const {
    if (!is_exact_ && !algebra_.range(logarithm.id).singular) return inside;
    return select(less(x_.number(-1e300), logarithm), inside, on_edge);
  }

  Formula continuous() {
    switch (law_.distribution) {
      case Distribution::normal: return normal(x_);
      case Distribution::uniform:
        at_most(a_[0], x_);
        at_most(x_, a_[1]);
        order(a_[0], Comparison::less, a_[1]);
        return -log(a_[1] - a_[0]);
      case Distribution::gamma: return gamma(a_[0], a_[1]);
      case Distribution::chi_squared: return gamma(0.5 * a_[0], x_.number(0.5));
      case Distribution::exponential: return gamma(x_.number(1), a_[0]);
      case Distribution::beta: return beta();
      case Distribution::student_t: return student_t();
      case Distribution::laplace: return log(0.5 * a_[1]) - a_[1] * abs(x_ - a_[0]);
      case Distribution::logistic: {
        const Formula z = a_[1] * (x_ - a_[0]);
        return log(a_[1]) + z - 2 * softplus(z);
      }
      case Distribution::pareto:
        at_most(a_[1], x_);
        return log(a_[0]) + times_log(a_[0], a_[1]) - times_log(a_[0] + 1, x_);
      case Distribution::flat: return x_.number(0);
      case Distribution::potential: return a_[0];
      case Distribution::total: return guard(x_, Comparison::equal, a_[0]);
      default: return positive();
    }
  }

  Formula positive() {
    require(x_, Domain::non_negative);
    switch (law_.distribution) {
      case Distribution::weibull:
        return log(a_[0]) + log(a_[1]) + times_log(a_[0] - 1, x_) -
               exp(log(a_[1]) + a_[0] * log(x_));
      case Distribution::log_normal:
        require(x_, Domain::positive);
        return normal(log(x_)) - log(x_);
      case Distribution::generalized_gamma: return generalized_gamma();
      default: return fisher_f();
    }
  }

  Formula discrete() {
    switch (law_.distribution) {
      case Distribution::bernoulli:
        at_most(x_, x_.number(1));
        return times_log(x_, a_[0]) + times_log(1 - x_, 1 - a_[0]);
      case Distribution::binomial: return binomial();
      case Distribution::poisson: return times_log(x_, a_[0]) - a_[0] - log_gamma(x_ + 1);
      case Distribution::negative_binomial: return negative_binomial();
      case Distribution::beta_binomial: return beta_binomial();
      case Distribution::hypergeometric: return hypergeometric();
      case Distribution::categorical: return categorical();
      default: return interval();
    }
  }

  [[nodiscard]] bool is_zero(Formula value) const { return algebra_.pool().equals(value.id, 0); }

  // A latent size has no upper bound, but no walk on whole numbers takes it where digits are lost.
  Formula binomial() {
    const Formula n = a_[1];
    at_most(x_, n);
    if (!is_huge(n) || !(is_exact_ || n.is_constant())) {
      return (is_zero(x_) ? x_ : log_choose(n, x_)) + times_log(x_, a_[0]) +
             times_log(n - x_, 1 - a_[0]);
    }
    return log_rising(algebra_, n - x_ + 1, x_) - log_gamma(x_ + 1) + times_log(x_, a_[0]) +
           times(n - x_, log1p(-a_[0]));
  }

  [[nodiscard]] Formula negative_binomial() const {
    const auto [size, log_odds] = CappedCounts(a_[0], a_[1]);
    const Formula failures =
        is_exact_ ? times(x_, -softplus(-log_odds)) : times(x_, log_odds) - x_ * softplus(log_odds);
    // With a size of 0 all the mass is on 0, where the two infinite log gammas must cancel.
    return select(x_, log_rising(algebra_, size, x_), x_.number(0)) - log_gamma(x_ + 1) + failures -
           size * softplus(log_odds);
  }

  Formula beta_binomial() {
    const Formula n = a_[2];
    at_most(x_, n);
    const auto rising = [this](Formula shape, Formula log_shape, Formula count) {
      const CappedShape capped(shape, log_shape);
      return log_rising(algebra_, capped.value, count) + count * capped.log_excess;
    };
    const Formula log_total = log(a_[1]) + softplus(log(a_[0]) - log(a_[1]));
    return log_choose(n, x_) + rising(a_[0], log(a_[0]), x_) + rising(a_[1], log(a_[1]), n - x_) -
           rising(a_[0] + a_[1], log_total, n);
  }

  Formula hypergeometric() {
    const auto weight = [this](Formula k) {
      return log_choose(a_[0], k) + log_choose(a_[1], a_[2] - k) + k * log(a_[3]);
    };
    const Range support = finite_support(law_);
    at_most(x_, minimum(a_[0], a_[2]));
    at_most(a_[2] - a_[1], x_);
    NodeList weights;
    for (int i = 0; i < support.values(); ++i)
      weights.push_back(weight(x_.number(support.low + i)).id);
    return weight(x_) - x_.with(algebra_.apply(Op::log_sum_exp, weights));
  }

  Formula categorical() {
    NodeList weights;
    for (const Formula& weight : a_) weights.push_back(weight.id);
    const Formula total = x_.with(algebra_.sum(weights));
    weights.insert(weights.begin(), x_.id);
    return log(x_.with(algebra_.apply(Op::pick, weights))) - log(total);
  }

  Formula interval() {
    const std::size_t cuts = a_.size() - 1;
    for (std::size_t i = 1; i < cuts; ++i) at_most(a_[i], a_[i + 1]);
    if (x_.is_constant() && contains(Domain::count, x_.value()) && x_.value() <= as_double(cuts)) {
      const auto below = static_cast<std::size_t>(x_.value());
      if (below > 0) order(a_[below], Comparison::less, a_[0]);
      if (below < cuts) at_most(a_[0], a_[below + 1]);
      return x_.number(0);
    }
    Formula below = x_.number(0);
    for (std::size_t i = 1; i <= cuts; ++i) below = below + less(a_[i], a_[0]);
    return guard(below, Comparison::equal, x_);
  }

  const Law& law_;
  Algebra& algebra_;
  const Formulas& a_;
  Formula x_;
  bool is_exact_;
  NodeList guards_;
};

}  // namespace

Law::Law(Algebra& owner, Distribution kind, std::span<const NodeId> nodes)
    : algebra(owner), distribution(kind) {
  for (const NodeId node : nodes) parameters.push_back(owner.wrap(node));
}

Formula spell_log_density(const Law& law, Formula x) { return Density(law, x, false).spell(); }

Formula spell_exact_log_density(const Law& law, Formula x) { return Density(law, x, true).spell(); }

Range finite_support(const Law& law) {
  std::vector<Range> ranges;
  for (const Formula& parameter : law.parameters) ranges.push_back(law.algebra.range(parameter.id));
  const Range support = support_of(law.distribution, ranges);
  if (!(support.values() <= kMostSummedValues)) {
    throw graph::ArgumentError(
        fmt::format("this use of d{} sums over its support, which may have at most {} values",
                    describe(law.distribution).name, kMostSummedValues));
  }
  return support;
}

}  // namespace manywalk::plan
