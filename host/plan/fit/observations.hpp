// Says what counts as one observation when a model's predictions are judged.
#pragma once

#include <optional>

#include "host/graph/graph.hpp"

namespace manywalk::plan {

/// Data that are left out together: one observed node, or all that share some discrete unknowns, or
/// one censored value.
struct Observation {
  std::vector<const graph::Random*> observed;
  std::vector<const graph::Random*> latents;  // to be summed or integrated over; parents first
};

struct Observations {
  std::vector<Observation> list;
  std::vector<std::uint32_t>
      held_arrays;  // long ones of discrete unknowns that are not summed over
};

/// Each observed node by itself, in the order of the data.
[[nodiscard]] std::vector<Observation> observed_nodes(const graph::Graph& graph);

/// The observation's nodes, each by itself.
[[nodiscard]] std::vector<Observation> split_up(const Observation& observation);

[[nodiscard]] Observations find_observations(const graph::Graph& graph);

/// "y[3]", or "y[3,1] and 2 more".
[[nodiscard]] std::string name_of(const graph::Graph& graph, const Observation& observation);

[[nodiscard]] graph::Element first_element(const Observation& observation);

}  // namespace manywalk::plan
