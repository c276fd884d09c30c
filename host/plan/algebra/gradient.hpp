// Derivatives as more expressions, by reverse accumulation.
#pragma once

#include "host/plan/algebra/algebra.hpp"

namespace manywalk::plan {

/// Of the sum of the terms, by each variable. Steps and guards count as flat, and a function with
/// no formula for its derivative is differenced.
[[nodiscard]] NodeList differentiate(Algebra& algebra, std::span<const Term> terms,
                                     std::span<const NodeId> variables);

}  // namespace manywalk::plan
