// Fits one model to each group of a table's rows.
#pragma once

#include "manywalk/results.hpp"

namespace manywalk::commands {

/// Of `parts` processes that each fit every parts-th group, this is number `part`.
struct GroupShare {
  int part = 0;
  int parts = 1;
};

/// Lists all the groups, but fits only its share. The options must have a seed.
[[nodiscard]] GroupsResult fit_groups(const Options& options, const std::string& column,
                                      GroupShare share);

}  // namespace manywalk::commands
