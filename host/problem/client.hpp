// What the R package asks of a run beyond the public options. It ships with its own program, so
// none of this is promised to anyone else.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

namespace manywalk::problem {

struct ClientWishes {
  std::vector<std::string> hints;        // files of starting values that may be ignored
  bool skips_absent_monitors = false;    // with a warning
  std::int64_t pool = 0;                 // if not 0, the draws to return, from all chains
  std::optional<std::string> draws;      // a file for them, as raw doubles, monitor after monitor
  std::optional<std::string> penalties;  // a file for each observed node's deviance, pD and popt
  bool saves_no_draws = false;           // in the checkpoint
};

}  // namespace manywalk::problem
