// Refuses options that are out of range or contradict each other, and settles those left open.
#pragma once

#include "host/backends/prediction.hpp"

namespace manywalk::problem {

void check_options(const Options& options);

[[nodiscard]] backends::Hardware hardware_of(const Options& options);
[[nodiscard]] backends::Demand demand_of(const Options& options);

/// For the runs that another command makes.
[[nodiscard]] Options without_files(Options options);

/// The seed that was asked for, or a random one small enough to survive a JSON reader's doubles.
[[nodiscard]] std::uint64_t choose_seed(const Options& options);

void refuse_options_of_one_run(const Options& options, std::string_view command);

}  // namespace manywalk::problem
