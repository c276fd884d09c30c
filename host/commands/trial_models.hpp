// Models with made-up data, on which a device is checked and timed.
#pragma once

#include "manywalk/options.hpp"

namespace manywalk::commands {

/// The shipped salamander model.
[[nodiscard]] Options small_trial();

/// Counts in ten years at so many sites, with an effect of each site and each year.
[[nodiscard]] Options large_trial(int sites);

/// Logistic regressions of 40 rows, to be fitted by the column "study" of a table that it writes.
[[nodiscard]] Options grouped_trial(int groups, const std::string& table_path);

}  // namespace manywalk::commands
