// The starting values that --init gives.
#pragma once

#include <map>
#include <string>
#include <vector>

#include "host/graph/graph.hpp"
#include "manywalk/options.hpp"

namespace manywalk::problem {

struct GivenValue {
  double value;
  std::string origin;
};

/// By array and offset.
using GivenStart = std::map<std::pair<std::uint32_t, std::uint32_t>, GivenValue>;

/// At least one, perhaps empty. Files that set the same node are for different chains, in turn;
/// other files, and NAME=VALUE, apply to all.
[[nodiscard]] std::vector<GivenStart> read_given_starts(const graph::Graph& graph,
                                                        const Options& options,
                                                        std::vector<std::string>& warnings);

/// One set for each file, without whatever does not fit the model.
[[nodiscard]] std::vector<GivenStart> read_hints(const graph::Graph& graph,
                                                 const std::vector<std::string>& paths);

}  // namespace manywalk::problem
