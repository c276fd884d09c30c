#include "host/plan/rewrites/count_polynomials.hpp"

#include <algorithm>

#include "host/plan/algebra/huge_shapes.hpp"

namespace manywalk::plan {

RootCount::RootCount(Algebra& algebra, const LatentCount& count, const CountPolynomial& total)
    : log_factor(algebra.wrap(algebra.number(0))),
      log_rate(log_factor),
      algebra_(algebra),
      count_(count),
      rho_(exp(algebra.wrap(total.log_rho))),
      size_(log_factor.number(count.size)),
      log_missed_(log_factor) {
  const Formulas& a = count.own->law.parameters;
  const Formula seen = algebra.wrap(total.seen_chance);
  const auto at_least_zero = [](Formula x) {
    return guard(x.number(0), graph::Comparison::less_equal, x);
  };
  if (count.own->law.distribution == Distribution::poisson) {
    log_factor = at_least_zero(a[0]) - a[0] * seen;
    log_rate = log(a[0]);
  } else if (count.own->law.distribution == Distribution::binomial) {
    const Formula chance = algebra.wrap(count.chance);
    log_factor = at_least_zero(chance) + at_least_zero(1 - chance);
    log_missed_ = log1p(-(chance * seen));
    log_rate = log(chance);
  } else {
    const auto [size, log_odds] = CappedCounts(a[0], a[1]);
    const Formula thinned = softplus(log_odds + log(seen));
    size_ = size;
    log_factor = at_least_zero(a[1]) - size * thinned;
    log_missed_ = thinned - softplus(log_odds);
    log_rate = log_odds - thinned;
  }
}

Formula RootCount::log_moment(Formula b) const {
  const Formula orderings = log_gamma(b + 1);
  const Distribution distribution = count_.own->law.distribution;
  if (distribution == Distribution::poisson) return -orderings;
  if (distribution == Distribution::negative_binomial)
    return select(b, log_rising(algebra_, size_, b), b.number(0)) - orderings;
  const Formula rest = maximum(size_ - b, b.number(0));
  return guard(b, graph::Comparison::less_equal, size_) + log_gamma(size_ + 1) - orderings -
         log_gamma(rest + 1) + rest * log_missed_;
}

Formula RootCount::draw_unseen(Formula b, Formula uniform) const {
  const Law& law = count_.own->law;
  NodeList parameters;
  if (law.distribution == Distribution::poisson) {
    parameters = {(law.parameters[0] * rho_).id};
  } else if (law.distribution == Distribution::binomial) {
    const Formula chance = algebra_.wrap(count_.chance) * rho_ * exp(-log_missed_);
    parameters = {select(less(chance, b.number(1)), chance, b.number(1)).id, (size_ - b).id};
  } else {
    parameters = {exp(minimum(log_missed_, b.number(0))).id, (size_ + b).id};
  }
  return spell_draw({algebra_, law.distribution, view(parameters)}, uniform, kNoNode, kNoNode);
}

// C(N, a) C(N, b) is the sum over m of this many ways times C(N, m).
double CountAlgebra::log_ways(int a, int b, int m) {
  while (std::ssize(log_factorials_) <= m)
    log_factorials_.push_back(std::lgamma(as_double(log_factorials_.size()) + 1));
  return log_factorials_[m] - log_factorials_[m - a] - log_factorials_[m - b] -
         log_factorials_[a + b - m];
}

CountAlgebra::Numbers CountAlgebra::times_binomial(const Numbers& numbers, int a) {
  const int highest = numbers.lowest + static_cast<int>(numbers.logs.size()) - 1;
  Numbers product{std::max(numbers.lowest, a), {}};
  std::vector<double> parts;
  for (int m = product.lowest; m <= highest + a; ++m) {
    parts.clear();
    for (int b = std::max(numbers.lowest, m - a); b <= std::min(highest, m); ++b)
      parts.push_back(numbers.logs[b - numbers.lowest] + log_ways(a, b, m));
    product.logs.push_back(graph::compute({.op = Op::log_sum_exp}, parts, {}));
  }
  return product;
}

const CountAlgebra::Numbers& CountAlgebra::product_of_binomials(std::vector<double> hauls) {
  std::ranges::sort(hauls, std::greater<>());
  const auto [entry, is_new] = products_.try_emplace(hauls, Numbers{0, {0}});
  for (std::size_t i = 0; is_new && i < hauls.size(); ++i)
    entry->second = times_binomial(entry->second, static_cast<int>(hauls[i]));
  return entry->second;
}

NodeId CountAlgebra::log_sum(NodeList log_terms) {
  log_terms.push_back(algebra_.number(-kInfinity));
  return algebra_.apply(Op::log_sum_exp, log_terms);
}

CountPolynomial CountAlgebra::with_rho(NodeId log_rho, int lowest) {
  const NodeId seen = (-expm1(algebra_.wrap(log_rho))).id;
  algebra_.narrow(seen, {0, 1});
  return {log_rho, seen, lowest, {}};
}

void CountAlgebra::require_chance(NodeId chance) {
  const Formula p = algebra_.wrap(chance);
  terms_.push_back({guard(p.number(0), graph::Comparison::less_equal, p).id, 1});
  terms_.push_back({guard(p, graph::Comparison::less_equal, p.number(1)).id, 1});
}

CountPolynomial CountAlgebra::with_sightings(const CountTotal& total,
                                             const std::optional<CountPolynomial>& others) {
  if (others && total.sightings.empty()) return *others;
  const Numbers& ways = product_of_binomials(total.hauls);
  std::vector<Term> misses;
  for (const Sightings& each : total.sightings) {
    require_chance(each.chance);
    const Formula chance = algebra_.wrap(each.chance);
    misses.push_back({log(1 - chance).id, 1});
    terms_.push_back({log(chance).id, each.seen});
    terms_.push_back({misses.back().node, ways.lowest - each.offset - each.seen});
  }
  // The ways to deal each haul to its sightings matter only to a likelihood's absolute value.
  double log_deals = 0;
  for (const double haul : total.hauls) log_deals += std::lgamma(haul + 1);
  for (const Sightings& each : total.sightings) log_deals -= std::lgamma(each.seen + 1);
  if (total.hauls.size() < total.sightings.size())
    terms_.push_back({algebra_.number(log_deals), 1});
  const NodeId log_miss = plain_.combine(0, misses);
  if (!others) {
    CountPolynomial result = with_rho(log_miss, ways.lowest);
    if (misses.size() == 1) result.seen_chance = total.sightings[0].chance;
    for (std::size_t i = 0; i < ways.logs.size(); ++i)
      result.log_coefficients.push_back(plain_.combine(ways.logs[i], {{log_miss, as_double(i)}}));
    return result;
  }
  CountPolynomial result = with_rho(plain_.combine(0, {{log_miss, 1}, {others->log_rho, 1}}),
                                    std::max(ways.lowest, others->lowest));
  std::vector<NodeList> parts(others->highest() + ways.lowest + ways.logs.size() - result.lowest);
  for (int a = others->lowest; a <= others->highest(); ++a) {
    const Numbers row = times_binomial(ways, a);
    for (int i = 0; i < std::ssize(row.logs); ++i) {
      const int m = row.lowest + i;
      parts[m - result.lowest].push_back(
          plain_.combine(row.logs[i], {{others->at(a), 1}, {others->log_rho, as_double(m - a)}}));
    }
  }
  for (int i = 0; i < std::ssize(parts); ++i) {
    result.log_coefficients.push_back(plain_.combine(
        0, {{log_sum(parts[i]), 1}, {log_miss, as_double(result.lowest + i - ways.lowest)}}));
  }
  return result;
}

CountPolynomial CountAlgebra::multiply(const CountPolynomial& a, const CountPolynomial& b) {
  CountPolynomial result =
      with_rho(plain_.combine(0, {{a.log_rho, 1}, {b.log_rho, 1}}), std::max(a.lowest, b.lowest));
  for (int m = result.lowest; m <= a.highest() + b.highest(); ++m) {
    NodeList parts;
    for (int i = a.lowest; i <= std::min(a.highest(), m); ++i) {
      for (int k = std::max(b.lowest, m - i); k <= std::min(b.highest(), m); ++k) {
        parts.push_back(plain_.combine(log_ways(i, k, m), {{a.at(i), 1},
                                                           {b.at(k), 1},
                                                           {a.log_rho, as_double(m - i)},
                                                           {b.log_rho, as_double(m - k)}}));
      }
    }
    result.log_coefficients.push_back(log_sum(std::move(parts)));
  }
  return result;
}

CountPolynomial CountAlgebra::unthin(const CountPolynomial& child, NodeId chance) {
  require_chance(chance);
  const Formula seen = algebra_.wrap(chance) * algebra_.wrap(child.seen_chance);
  CountPolynomial result{log1p(-seen).id, seen.id, child.lowest, {}};
  const NodeId log_chance = log(algebra_.wrap(chance)).id;
  for (int m = child.lowest; m <= child.highest(); ++m)
    result.log_coefficients.push_back(
        plain_.combine(0, {{child.at(m), 1}, {log_chance, as_double(m)}}));
  return result;
}

CountPolynomial CountAlgebra::sum_over(const RootCount& root, const CountPolynomial& total,
                                       bool leaves_rest) {
  terms_.push_back({root.log_factor.id, 1});
  NodeList moments(total.highest() + 1);
  for (int b = leaves_rest ? 0 : total.lowest; b <= total.highest(); ++b)
    moments[b] = root.log_moment(root.log_rate.number(b)).id;
  CountPolynomial result{total.log_rho, total.seen_chance, 0, {}};
  for (int a = 0; a <= (leaves_rest ? total.highest() : 0); ++a) {
    NodeList parts;
    for (int m = std::max(a, total.lowest); m <= total.highest(); ++m)
      parts.push_back(plain_.combine(
          0, {{total.at(m), 1}, {moments[m - a], 1}, {root.log_rate.id, as_double(m - a)}}));
    result.log_coefficients.push_back(log_sum(std::move(parts)));
  }
  return result;
}

}  // namespace manywalk::plan
