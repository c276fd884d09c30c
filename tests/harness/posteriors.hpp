// Models whose posteriors are known, in tests/cases, tests/traps and tests/large.
#pragma once

#include "tests/harness/harness.hpp"

namespace manywalk::test {

/// For a folder under tests/, such as "traps/far_mean". It monitors what is known.
Options known_posterior(const std::string& folder);

/// Whether each mean and sd is within Monte Carlo error of the folder's.
::testing::AssertionResult is_known_posterior(const std::string& folder, const Summary& found);

Strings folders_in(const std::string& parent);

}  // namespace manywalk::test
