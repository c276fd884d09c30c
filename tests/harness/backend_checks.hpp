// Checks that every back end must pass. The host tests and the GPU tests both call them.
#pragma once

#include "tests/harness/harness.hpp"

namespace manywalk::test {

/// Densities, distribution functions, quantiles and functions, against
/// tests/reference/functions.csv.
void expect_known_answers(Backend backend, Precision precision);

/// The same, with constant arguments, which the graph's own evaluator folds.
void expect_known_answers_of_constants();

/// Simulates every distribution, and holds the draws against its distribution function.
void expect_right_random_draws(Backend backend, Precision precision, std::int64_t draws);

void expect_reference_draws(Options options);
void expect_nan_region_avoided(Backend backend);
void expect_flat_up_to_edges(Backend backend);
void expect_independent_streams(Backend backend);
void expect_slicing_changes_nothing(Backend backend);
void expect_textbook_acceptance(Backend backend);

}  // namespace manywalk::test
