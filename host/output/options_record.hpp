// How a run was made, for the files that it leaves.
#pragma once

#include <string>

#include "manywalk/results.hpp"

namespace manywalk::output {

/// A JSON object of the options that decide the draws, with what manywalk chose where they left it
/// open.
[[nodiscard]] std::string options_json(const Options& options, const SampleResult& result);

}  // namespace manywalk::output
