// Small random models, for property tests.
#pragma once

#include "tests/harness/harness.hpp"

namespace manywalk::test {

/// Its parameters are valid wherever its unknowns are in their supports.
Options random_model(int seed);

}  // namespace manywalk::test
