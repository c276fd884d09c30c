#include "host/plan/rewrites/sum_counts.hpp"

#include <algorithm>
#include <boost/range/adaptor/reversed.hpp>
#include <numeric>

#include "host/graph/expressions/substitution.hpp"

namespace manywalk::plan {
namespace {

constexpr double kMostCountTerms = 2e6;
constexpr double kNumbersPerTerm =
    60;  // that planning works out in the time it takes to add a term

}  // namespace

CountSums::CountSums(const graph::Graph& graph, Target& target, std::vector<LoweredRandom> randoms)
    : target_(target),
      algebra_(*target.algebra),
      polynomials_(algebra_, target.terms),
      randoms_(std::move(randoms)),
      found_(find_count_families(graph, algebra_, randoms_)),
      stages_(found_.totals.size()) {
  std::vector<std::pair<double, std::vector<int>>> priced;
  for (std::vector<int>& family : found_.families)
    priced.emplace_back(terms_of(family), std::move(family));
  std::ranges::sort(priced);
  found_.families.clear();
  double spent = 0;
  for (auto& [terms, family] : priced) {
    if ((spent += terms) > kMostCountTerms) break;
    sum_family(found_.families.emplace_back(std::move(family)));
  }
  std::erase_if(target.coordinates, [&](const Coordinate& c) {
    return covers(graph.randoms[graph.unknowns[c.unknown].random]);
  });
}

double CountSums::terms_of(const std::vector<int>& family) const {
  struct Degrees {
    double lowest = 0;
    double highest = 0;

    [[nodiscard]] double count() const { return highest - lowest + 1; }
  };
  std::map<int, Degrees> below;
  double terms = 0;
  for (const int number : boost::adaptors::reverse(family)) {
    const CountTotal& total = found_.totals[number];
    Degrees own;
    for (const int child : total.children) {
      const Degrees& next = below[found_.counts[child].total];
      terms += own.count() * next.count() * (1 + std::min(own.highest, next.highest));
      own = {std::max(own.lowest, next.lowest), own.highest + next.highest};
    }
    const double seen = std::reduce(total.hauls.begin(), total.hauls.end());
    const double most = total.hauls.empty() ? 0 : std::ranges::max(total.hauls);
    const double rows = own.count() * (1 + seen - (own.highest > 0 ? 0 : most));
    terms += rows + (rows * (1 + seen) + seen) / kNumbersPerTerm;
    own = {std::max(own.lowest, most), own.highest + seen};
    for (std::size_t i = 1; i < total.members.size(); ++i) {
      terms += own.count() * (1 + own.highest + own.lowest) / 2;
      own.lowest = 0;
    }
    below[number] = own;
  }
  return terms;
}

void CountSums::sum_family(const std::vector<int>& family) {
  for (const int number : boost::adaptors::reverse(family)) {
    const CountTotal& total = found_.totals[number];
    std::optional<CountPolynomial> others;
    for (const int child : total.children) {
      const LatentCount& count = found_.counts[child];
      const CountPolynomial next = polynomials_.unthin(stages_[count.total].back(), count.chance);
      others = others ? polynomials_.multiply(*others, next) : next;
    }
    std::vector<CountPolynomial>& stages = stages_[number];
    stages.push_back(polynomials_.with_sightings(total, others));
    for (const Sightings& each : total.sightings) covered_.insert(each.own->random);
    for (const int member : total.members) {
      const LatentCount& count = found_.counts[member];
      covered_.insert(count.own->random);
      target_.summed_out.push_back(count.own->random->unknown);
      if (count.parent != kNoTotal) continue;
      const bool is_last = member == total.members.back();
      CountPolynomial rest =
          polynomials_.sum_over({algebra_, count, stages.back()}, stages.back(), !is_last);
      if (is_last) {
        target_.terms.push_back({rest.at(0), 1});
      } else {
        stages.push_back(std::move(rest));
      }
    }
  }
}

Formula CountSums::draw_degree(int lowest, const NodeList& log_weights) {
  if (log_weights.size() == 1) return algebra_.wrap(algebra_.number(lowest));
  Verbatim plain(algebra_);
  const Formula largest = plain.wrap(plain.apply(Op::maximum, log_weights));
  NodeList cumulative;
  for (const NodeId log_weight : log_weights) {
    const Formula weight = exp(plain.wrap(log_weight) - largest);
    cumulative.push_back(
        (cumulative.empty() ? weight : weight.with(cumulative.back()) + weight).id);
  }
  const Formula wanted = plain.wrap(cumulative.back()) * target_.new_input();
  std::vector<Term> passed;
  for (std::size_t i = 0; i + 1 < cumulative.size(); ++i)
    passed.push_back({less(wanted.with(cumulative[i]), wanted).id, 1});
  return algebra_.wrap(plain.combine(lowest, passed));
}

// First how many of each member were ever seen, and then how many were not.
void CountSums::draw_total(int number, std::vector<NodeId>& draws) {
  const CountTotal& total = found_.totals[number];
  Verbatim plain(algebra_);
  const Formula zero = algebra_.wrap(algebra_.number(0));
  Formula seen = zero;  // of the members that have been drawn
  for (std::size_t i = total.members.size(); i-- > 0;) {
    const LatentCount& count = found_.counts[total.members[i]];
    const CountPolynomial& own = stages_[number][i];
    NodeList log_weights;
    const auto weigh = [&](int m, Formula from_prior) {
      log_weights.push_back(plain.combine(0, {{own.at(m), 1}, {from_prior.id, 1}}));
    };
    if (count.parent == kNoTotal) {
      const RootCount root(algebra_, count, own);
      for (int m = own.lowest; m <= own.highest(); ++m) {
        const Formula b = maximum(m - seen, zero);
        weigh(m, guard(seen, graph::Comparison::less_equal, zero.number(m)) + root.log_moment(b) +
                     b * root.log_rate);
      }
      const Formula before = std::exchange(seen, draw_degree(own.lowest, log_weights));
      draws[total.members[i]] =
          (seen - before + root.draw_unseen(seen - before, target_.new_input())).id;
    } else {
      NodeList parts;
      for (const int member : found_.totals[count.parent].members) parts.push_back(draws[member]);
      const Formula size = zero.with(plain.sum(parts));
      const Formula chance = zero.with(count.chance);
      const Formula log_missed = log1p(-(chance * zero.with(own.seen_chance)));
      for (int m = own.lowest; m <= own.highest(); ++m) {
        const Formula rest = maximum(size - m, zero);
        weigh(m, guard(zero.number(m), graph::Comparison::less_equal, size) - log_gamma(rest + 1) -
                     std::lgamma(m + 1) + m * log(chance) + rest * log_missed);
      }
      seen = draw_degree(own.lowest, log_weights);
      const Formula unseen = chance * exp(zero.with(own.log_rho) - log_missed);
      const NodeList parameters{select(less(unseen, zero.number(1)), unseen, zero.number(1)).id,
                                (size - seen).id};
      draws[total.members[i]] =
          (seen + spell_draw({algebra_, Distribution::binomial, view(parameters)},
                             target_.new_input(), kNoNode, kNoNode))
              .id;
    }
    algebra_.narrow(draws[total.members[i]], algebra_.range(count.own->value));
  }
}

void CountSums::draw_back() {
  if (found_.families.empty()) return;
  const std::vector<bool> needed = graph::reachable_from(*target_.pool, target_.monitors);
  const auto is_needed = [&](int total) {
    return std::ranges::any_of(found_.totals[total].members,
                               [&](int i) { return needed[found_.counts[i].own->value]; });
  };
  std::vector<NodeId> draws(found_.counts.size(), kNoNode);
  graph::Substitution substitute(*target_.pool, algebra_);
  for (const std::vector<int>& family : found_.families) {
    const auto end = std::find_if(family.rbegin(), family.rend(), is_needed).base();
    for (auto total = family.begin(); total != end; ++total) draw_total(*total, draws);
  }
  for (std::size_t i = 0; i < draws.size(); ++i) {
    if (draws[i] != kNoNode) substitute.replace(found_.counts[i].own->value, draws[i]);
  }
  for (NodeId& monitor : target_.monitors) monitor = substitute(monitor);
}

}  // namespace manywalk::plan
