#include "host/plan/algebra/gradient.hpp"

#include <algorithm>

#include "host/graph/expressions/substitution.hpp"
#include "host/plan/algebra/verbatim.hpp"
#include "kernels/portability.hpp"

namespace manywalk::plan {
namespace {

using graph::Comparison;
using graph::Special;

/// constant + weight * node. Keeping the numbers apart lets them fold into the sums that follow.
struct Adjoint {
  double constant = 0;
  double weight = 0;
  NodeId node = kNoNode;
  bool is_masked =
      false;  // it may be zero because its branch, whose slopes may be NaN, is not taken

  [[nodiscard]] Adjoint scaled(double factor) const {
    return {constant * factor, weight * factor, node, is_masked};
  }
  [[nodiscard]] bool is_zero() const { return constant == 0 && weight == 0; }
};

class Differentiator {
 public:
  Differentiator(Algebra& algebra, std::span<const NodeId> variables)
      : algebra_(algebra),
        plain_(algebra),
        pool_(algebra.pool()),
        first_(std::ranges::min(variables)),
        sums_(pool_.size() - first_),
        varies_(pool_.size()) {
    for (const NodeId variable : variables) varies_[variable] = true;
    for (NodeId node = first_; node < varies_.size(); ++node) {
      for (const NodeId operand : pool_.operands(node))
        varies_[node] = varies_[node] || varies_[operand];
    }
  }

  NodeList run(std::span<const Term> terms, std::span<const NodeId> variables) {
    for (const Term& term : terms) send(term.node, {term.weight});
    for (auto node = static_cast<NodeId>(varies_.size()); node-- > first_;) {
      if (!varies_[node] || pool_[node].op == Op::variable) continue;
      if (const Adjoint adjoint = gather(node); !adjoint.is_zero()) pass_down(node, adjoint);
    }
    NodeList slopes;
    for (const NodeId variable : variables) slopes.push_back(formula_of(gather(variable)).id);
    return slopes;
  }

 private:
  struct Sum {
    double constant = 0;
    std::vector<Term> terms;
    bool is_masked = false;
  };

  void send(NodeId node, const Adjoint& adjoint) {
    if (!varies_[node]) return;
    Sum& sum = sums_[node - first_];
    sum.constant += adjoint.constant;
    sum.is_masked = sum.is_masked || adjoint.is_masked;
    if (adjoint.weight != 0) sum.terms.push_back({adjoint.node, adjoint.weight});
  }

  Adjoint gather(NodeId node) {
    Sum sum = std::move(sums_[node - first_]);
    std::ranges::stable_sort(sum.terms, {}, &Term::node);
    std::vector<Term> merged;
    for (const Term& term : sum.terms) {
      if (!merged.empty() && merged.back().node == term.node) {
        merged.back().weight += term.weight;
      } else {
        merged.push_back(term);
      }
    }
    std::erase_if(merged, [](const Term& term) { return term.weight == 0; });
    if (merged.empty()) return {sum.constant};
    if (merged.size() == 1) return {sum.constant, merged[0].weight, merged[0].node, sum.is_masked};
    return {0, 1, plain_.combine(sum.constant, merged), sum.is_masked};
  }

  Formula formula_of(const Adjoint& a) {
    return plain_.wrap(plain_.combine(a.constant, {{a.node, a.weight}}));
  }

  Adjoint times(const Adjoint& a, Formula factor) {
    if (factor.is_constant()) return a.scaled(factor.value());
    if (a.weight == 0) return {0, a.constant, factor.id};
    const bool is_bare = a.constant == 0;
    const Range range = algebra_.range(factor.id);
    const Op op =
        a.is_masked && (range.singular || !range.is_bounded()) ? Op::zero_times : Op::product;
    return {0, is_bare ? a.weight : 1,
            plain_.apply(op, {is_bare ? a.node : formula_of(a).id, factor.id}), a.is_masked};
  }

  Adjoint only_if(Formula condition, const Adjoint& a) {
    return {0, 1, select(condition, formula_of(a), condition.number(0)).id, true};
  }

  /// `slope` is called only if the operand varies.
  template <class Slope>
  void chain(Formula operand, const Adjoint& a, const Slope& slope) {
    if (varies_[operand.id]) send(operand.id, times(a, slope()));
  }

  void pass_product(const NodeList& factors, const Adjoint& a) {
    NodeList before{kNoNode};
    const auto join = [this](NodeId x, NodeId y) {
      return x == kNoNode || y == kNoNode ? std::min(x, y) : plain_.apply(Op::product, {x, y});
    };
    for (std::size_t i = 0; i + 1 < factors.size(); ++i)
      before.push_back(join(before.back(), factors[i]));
    NodeId after = kNoNode;
    for (std::size_t i = factors.size(); i-- > 0;) {
      chain(plain_.wrap(factors[i]), a, [&] {
        return plain_.wrap(factors.size() == 1 ? plain_.number(1) : join(before[i], after));
      });
      if (i > 0) after = join(after, factors[i]);
    }
  }

  void pass_power(Formula self, Formula x, double exponent, const Adjoint& a) {
    const Adjoint scaled = a.scaled(exponent);
    if (exponent == 2) return send(x.id, times(scaled, x));
    if (exponent == -1) return send(x.id, times(scaled, pow(self, 2)));
    if (exponent == -0.5) return send(x.id, times(scaled, self * pow(self, 2)));
    send(x.id, times(scaled, is_whole(exponent) ? pow(x, exponent - 1) : self / x));
  }

  // Two shares come from one logistic function, in whose argument common terms cancel.
  void pass_log_sum(Formula self, const NodeList& parts, const Adjoint& a) {
    const auto masked = [this](NodeId part, Adjoint share) {
      share.is_masked = share.is_masked || algebra_.range(part).singular;
      return share;
    };
    if (parts.size() != 2) {
      for (const NodeId part : parts) {
        if (varies_[part]) send(part, masked(part, times(a, exp(self.with(part) - self))));
      }
      return;
    }
    const Formula share = ilogit(self.with((algebra_.wrap(parts[0]) - algebra_.wrap(parts[1])).id));
    const Adjoint first = times(a, share);
    send(parts[0], masked(parts[0], first));
    send(parts[1], masked(parts[1], a));
    send(parts[1], masked(parts[1], first.scaled(-1)));
  }

  void pass_differences(NodeId node, const NodeList& operands, const Adjoint& a) {
    const graph::Node shape = pool_[node];
    for (std::size_t i = 0; i < operands.size(); ++i) {
      const Formula x = plain_.wrap(operands[i]);
      chain(x, a, [&] {
        const Formula step = 1e-5 * abs(x) + 1e-9;
        const auto at = [&](Formula value) {
          NodeList moved = operands;
          moved[i] = value.id;
          return x.with(plain_.make(shape, view(moved), {}));
        };
        const Formula above = at(x + step);
        return (above - at(x - step)) / (2 * step);
      });
    }
  }

  void pass_special(Formula self, const NodeList& operands, const Adjoint& a) {
    const Formula x = plain_.wrap(operands[0]);
    const auto log_normal = [x] { return -kernel::kLogRootTwoPi - 0.5 * pow(x, 2); };
    switch (static_cast<Special>(pool_[self.id].tag)) {
      case Special::sin: return send(x.id, times(a, special(Special::cos, x)));
      case Special::cos: return send(x.id, times(a.scaled(-1), special(Special::sin, x)));
      case Special::tanh: return send(x.id, times(a, 1 - pow(self, 2)));
      case Special::phi: return send(x.id, times(a, exp(log_normal())));
      case Special::log_phi: return send(x.id, times(a, exp(log_normal() - self)));
      default: return pass_differences(self.id, operands, a);
    }
  }

  void pass_choice(Formula self, const NodeList& operands, const Adjoint& a) {
    const Op op = pool_[self.id].op;
    const Formula first = plain_.wrap(operands[0]);
    std::optional<Formula> taken;
    for (std::size_t i = op == Op::select || op == Op::pick ? 1 : 0; i < operands.size(); ++i) {
      if (!varies_[operands[i]]) continue;
      Formula chosen = first;
      if (op == Op::minimum || op == Op::maximum) {
        // Of operands that tie, only the first counts.
        chosen = compare(self.with(operands[i]), Comparison::equal, self);
        if (taken) chosen = less(*taken, chosen);
        taken = taken ? *taken + chosen : chosen;
      } else if (op == Op::pick || i == 2) {
        chosen = compare(first, Comparison::equal, first.number(op == Op::pick ? as_double(i) : 0));
      }
      send(operands[i], only_if(chosen, a));
    }
  }

  void pass_down(NodeId node, const Adjoint& a) {
    const graph::Node shape = pool_[node];
    const NodeList operands = pool_.copy_operands(node);
    const Formula self = plain_.wrap(node);
    const Formula x = plain_.wrap(operands[0]);
    const auto by = [&](Formula slope) { send(x.id, times(a, slope)); };
    switch (shape.op) {
      case Op::sum:
      case Op::sum_of_logs:
        for (std::size_t i = 0; i < operands.size(); ++i)
          send(operands[i], a.scaled(shape.op == Op::sum ? pool_.weight(node, i) : 1));
        return;
      case Op::product: return pass_product(operands, a);
      case Op::zero_times: {
        // Either factor may switch the other off.
        for (const std::size_t i : {0, 1}) {
          if (!varies_[operands[i]]) continue;
          Adjoint part = times(a, self.with(operands[1 - i]));
          part.is_masked = true;
          send(operands[i], part);
        }
        return;
      }
      case Op::divide: {
        const Formula below = self.with(operands[1]);
        const Adjoint over = times(a, pow(below, -1));
        send(x.id, over);
        return chain(below, over.scaled(-1), [self] { return self; });
      }
      case Op::power: return pass_power(self, x, shape.value, a);
      case Op::exp: return by(self);
      case Op::expm1: return by(self + 1);
      case Op::log:
        // This spares the volume of a centring a division.
        if (pool_[x.id].op == Op::power && pool_[x.id].value == -0.5)
          return send(pool_.operand(x.id), times(a.scaled(-0.5), pow(x, 2)));
        return by(pow(x, -1));
      case Op::log1p: return by(pow(x + 1, -1));
      case Op::logit: return by(pow(x * (1 - x), -1));
      case Op::softplus: return by(ilogit(x));
      case Op::ilogit: return by(self * (1 - self));
      case Op::abs: return by(1 - 2 * less(x, x.number(0)));
      case Op::log_gamma: return by(log(x) - x.apply(Op::gamma_peak_slope));
      case Op::gamma_peak: return by(x.apply(Op::gamma_peak_slope));
      case Op::exp_excess: return by(expm1(x));
      case Op::select:
      case Op::pick:
      case Op::minimum:
      case Op::maximum: return pass_choice(self, operands, a);
      case Op::log_sum_exp: return pass_log_sum(self, operands, a);
      case Op::special: return pass_special(self, operands, a);
      case Op::floor:
      case Op::compare:
      case Op::guard: return;
      default: return pass_differences(node, operands, a);
    }
  }

  Algebra& algebra_;
  Verbatim plain_;
  const Pool& pool_;
  NodeId first_;
  std::vector<Sum> sums_;
  std::vector<bool> varies_;
};

}  // namespace

NodeList differentiate(Algebra& algebra, std::span<const Term> terms,
                       std::span<const NodeId> variables) {
  return Differentiator(algebra, variables).run(terms, variables);
}

}  // namespace manywalk::plan
