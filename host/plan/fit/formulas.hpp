// What the host computes from each draw to judge a model's fit: log likelihoods and new data.
#pragma once

#include "host/plan/fit/observations.hpp"
#include "host/plan/target.hpp"

namespace manywalk::plan {

/// The target's monitors, as functions of its random inputs and of the unknowns: variable i is
/// unknown i.
struct FitFormulas {
  Target target;
  std::vector<std::string> names;
  std::vector<graph::Element> elements;  // for each, the one that it stands for, if it is just one
};

struct Likelihoods : FitFormulas {
  std::vector<std::uint32_t> summed_arrays;  // whose elements are a part of the observations
  std::vector<std::uint32_t> held_arrays;
};

/// The log likelihood of each observation, leaving out those that are certain.
[[nodiscard]] Likelihoods spell_likelihoods(const graph::Graph& graph);

/// A draw of each of the graph's replicas.
[[nodiscard]] FitFormulas spell_replicas(const graph::Graph& graph);

/// For a pair of draws, of which the second has the variables from `second` on. Each observed node
/// has three monitors: its log likelihood in either draw, and how much likelier a replica from the
/// first is in the first. The mean of the last is Plummer's (2002) effective number of parameters.
[[nodiscard]] FitFormulas spell_penalties(const graph::Graph& graph, std::size_t second);

}  // namespace manywalk::plan
