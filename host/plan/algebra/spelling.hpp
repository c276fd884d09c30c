// The distributions, spelt out in elementary operations so that the algebra can see inside them.
// That is how constants drop, terms merge and a likelihood shrinks to its sufficient statistics.
#pragma once

#include "host/graph/library/distributions.hpp"
#include "host/plan/algebra/algebra.hpp"

namespace manywalk::plan {

using graph::Distribution;
using Formulas = boost::container::small_vector<Formula, 4>;

/// A distribution with its parameters.
struct Law {
  Algebra& algebra;
  Distribution distribution;
  Formulas parameters;

  Law(Algebra& owner, Distribution kind, std::span<const NodeId> nodes);
};

/// Spells out an Op::density, Op::cdf or Op::quantile.
[[nodiscard]] NodeId spell_out(Algebra& algebra, const graph::Node& shape,
                               std::span<const NodeId> operands);

/// As a term of the target: minus infinity or NaN outside the support, and for invalid parameters.
[[nodiscard]] Formula spell_log_density(const Law& law, Formula x);

/// The same as a value in its own right: minus infinity outside the support, and right at its
/// edges. Its terms cannot merge with those of other densities unless the ranges rule those cases
/// out.
[[nodiscard]] Formula spell_exact_log_density(const Law& law, Formula x);

/// log P(lower <= X <= upper). Either bound may be kNoNode.
[[nodiscard]] Formula spell_log_mass(const Law& law, NodeId lower, NodeId upper);

/// Zero, or NaN for invalid parameters.
[[nodiscard]] Formula validity(const Law& law, Formula any);

/// A draw between the bounds, from a uniform.
[[nodiscard]] Formula spell_draw(const Law& law, Formula uniform, NodeId lower, NodeId upper);

/// Which of the weights, counted from 0, a uniform falls on.
[[nodiscard]] Formula spell_choice(const Formulas& weights, Formula uniform);

/// The support, which must be finite and known from the data. Throws graph::ArgumentError.
[[nodiscard]] Range finite_support(const Law& law);

}  // namespace manywalk::plan
