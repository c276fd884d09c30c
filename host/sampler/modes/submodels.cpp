#include "host/sampler/modes/submodels.hpp"

#include <algorithm>

#include "host/graph/expressions/substitution.hpp"

namespace manywalk::sampler {
namespace {

using graph::NodeId;
using graph::Op;
using graph::Pool;
using graph::Term;

constexpr std::size_t kMostSubmodels = 32;
constexpr double kMostOperandsRead = 1e8;

/// The density of one sub-model, in a pool that holds nothing else.
class Submodel {
 public:
  /// A copy, in which the node `sum`, if there is one, is only its operand number `kept`.
  Submodel(const plan::Target& target, const Pool& from, const std::vector<Term>& old_terms,
           NodeId sum, std::size_t kept) {
    plan::Algebra algebra(*pool, true);
    graph::Substitution copy(from, algebra);
    for (NodeId node = 0; node < from.size(); ++node) {
      if (from[node].op != Op::variable) continue;
      const auto number = static_cast<std::size_t>(from[node].value);
      const auto own = std::ranges::find(target.coordinates, number, &plan::Coordinate::unknown);
      if (own != target.coordinates.end())
        copy.replace(node, algebra.variable(number, target.algebra->range(own->variable)));
    }
    if (sum != graph::kNoNode) {
      const double weight = from[sum].op == Op::sum ? from.weight(sum, kept) : 1;
      copy.replace(sum, algebra.linear(0, {{copy(from.operand(sum, kept)), weight}}));
    }
    for (const Term& term : old_terms) terms.push_back({copy(term.node), term.weight});
    terms = flatten(*pool, terms).terms;
  }

  std::unique_ptr<Pool> pool = std::make_unique<Pool>();
  std::vector<Term> terms;
};

bool has_exponential(const Pool& pool, NodeId node) {
  const auto is_exp = [&pool](NodeId id) { return pool[id].op == Op::exp; };
  return is_exp(node) ||
         (pool[node].op == Op::product && std::ranges::any_of(pool.operands(node), is_exp));
}

/// The sums over sub-models: those that summing out made, and logarithms of sums of densities.
std::vector<NodeId> find_sums(const Pool& pool, const std::vector<Term>& terms) {
  std::vector<NodeId> sums;
  for (const Term& term : terms) {
    if (term.weight != 1) continue;
    if (pool[term.node].op == Op::log_sum_exp) sums.push_back(term.node);
    if (pool[term.node].op != Op::log) continue;
    const NodeId inner = pool.operand(term.node);
    const auto is_density = [&pool](NodeId id) { return has_exponential(pool, id); };
    if (pool[inner].op == Op::sum && pool[inner].value == 0 &&
        std::ranges::all_of(pool.operands(inner), is_density))
      sums.push_back(inner);
  }
  return sums;
}

/// False once there would be too many.
bool split(const plan::Target& target, const Pool& pool, const std::vector<Term>& terms,
           std::vector<Submodel>& all) {
  const std::vector<NodeId> sums = find_sums(pool, terms);
  double count = 1;
  for (const NodeId sum : sums) count *= pool[sum].count;
  if (as_double(all.size()) + count > kMostSubmodels) return false;
  if (sums.empty()) all.emplace_back(target, pool, terms, graph::kNoNode, 0);
  for (std::size_t kept = 0; !sums.empty() && kept < pool[sums[0]].count; ++kept) {
    const Submodel part(target, pool, terms, sums[0], kept);
    if (!split(target, *part.pool, part.terms, all)) return false;
  }
  return true;
}

}  // namespace

std::vector<Sighting> climb_submodels(const Problem& problem, const Roles& roles,
                                      const Sighting& base, const Control& control) {
  const plan::Target& target = problem.plan.target;
  const bool is_affordable = as_double(target.pool->size()) * roles.probes() < kMostOperandsRead;
  std::vector<Submodel> submodels;
  if (problem.plan.user || !is_affordable || find_sums(*target.pool, target.terms).empty() ||
      !split(target, *target.pool, target.terms, submodels))
    return {};
  std::vector<Sighting> peaks;
  for (const Submodel& submodel : submodels) {
    graph::Evaluator evaluate(*submodel.pool, target.variables);
    const Heights heights = [&](const std::vector<Point>& points) {
      std::vector<double> found(points.size(), -kInfinity);
      for (std::size_t k = 0; k < points.size() && !control.should_stop(); ++k) {
        for (int i = 0; i < problem.coordinates(); ++i)
          evaluate.set(target.coordinates[i].unknown, points[k][i]);
        double sum = 0;
        for (const Term& term : submodel.terms) sum += term.weight * evaluate(term.node);
        if (std::isfinite(sum)) found[k] = sum;
      }
      return found;
    };
    std::vector<Sighting> climber{base};
    climber[0].height = heights({base.point})[0];
    climb(problem, roles, heights, climber);
    peaks.push_back(std::move(climber[0]));
  }
  return peaks;
}

}  // namespace manywalk::sampler
