#include "host/plan/rewrites/excesses.hpp"

#include <algorithm>
#include <map>

#include "kernels/math/stirling.hpp"

namespace manywalk::plan {
namespace {

struct Member {
  Term term;
  double offset;
};

void merge(Formula multiplier, Formula shared, const std::vector<Member>& members,
           std::vector<Term>& terms) {
  const double largest = std::ranges::max(members, {}, &Member::offset).offset;
  double weight = 0;
  double growth = 0;
  for (const Member& member : members) {
    weight += member.term.weight;
    growth += member.term.weight * std::expm1(member.offset - largest);
  }
  const double centre = largest + std::log1p(growth / weight);
  double spread = 0;
  for (const Member& member : members)
    spread += member.term.weight * kernel::exp_excess(member.offset - centre);
  terms.push_back({(multiplier * (shared + centre).apply(Op::exp_excess)).id, weight});
  terms.push_back({multiplier.id, spread});
}

}  // namespace

void reduce_excesses(Target& target) {
  Algebra& algebra = *target.algebra;
  const Pool& pool = *target.pool;
  std::map<std::pair<NodeId, NodeId>, std::vector<Member>> families;
  std::vector<Term> terms;
  for (const Term& term : target.terms) {
    NodeList factors =
        pool[term.node].op == Op::product ? pool.copy_operands(term.node) : NodeList{term.node};
    const auto excess = std::find_if(factors.begin(), factors.end(), [&pool](NodeId factor) {
      return pool[factor].op == Op::exp_excess && pool[pool.operand(factor)].op == Op::sum;
    });
    if (excess == factors.end() || term.weight > 0) {
      terms.push_back(term);
      continue;
    }
    const Formula argument = algebra.wrap(pool.operand(std::exchange(*excess, algebra.number(1))));
    const double offset = argument.value();
    const NodeId shared = (argument - offset).id;
    families[{algebra.apply(Op::product, factors), shared}].push_back({term, offset});
  }
  if (families.empty()) return;
  for (const auto& [key, members] : families) {
    if (members.size() == 1) {
      terms.push_back(members[0].term);
    } else {
      merge(algebra.wrap(key.first), algebra.wrap(key.second), members, terms);
    }
  }
  target.terms = std::move(terms);
  target.tidy_terms();
}

}  // namespace manywalk::plan
