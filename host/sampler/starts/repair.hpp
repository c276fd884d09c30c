// Searches for a state of positive density, by local repairs in the manner of WalkSAT: take a node
// that is impossible, and change whichever unknown above it leaves the fewest impossible.
#pragma once

#include <deque>
#include <optional>
#include <unordered_map>

#include "host/plan/dependencies.hpp"
#include "host/sampler/control.hpp"
#include "host/sampler/starts/dispersal.hpp"

namespace manywalk::sampler {

class Repair {
 public:
  /// `checked` are the randoms that must have a density.
  Repair(const graph::Graph& graph, std::vector<std::uint32_t> checked, const Control& control);

  /// Changes only the unknowns that are `free`. Returns a random that stayed impossible, if any.
  [[nodiscard]] const graph::Random* run(graph::Evaluator& evaluate, const std::vector<bool>& free,
                                         Dispersal& dispersal);

  /// The unknowns that a random's density reads: its own, and those above it up to other randoms.
  [[nodiscard]] std::vector<std::uint32_t> unknowns_of(const graph::Random& random) const;

 private:
  struct Change {
    std::uint32_t unknown;
    double value;
    double score;
  };

  [[nodiscard]] double penalty(std::uint32_t random, graph::Evaluator& evaluate) const;
  [[nodiscard]] const std::vector<std::uint32_t>& readers_of(std::uint32_t unknown);
  [[nodiscard]] std::vector<double> values_to_try(std::uint32_t unknown, graph::Evaluator& evaluate,
                                                  Dispersal& dispersal) const;
  void consider(std::uint32_t unknown, std::uint32_t broken, graph::Evaluator& evaluate,
                Dispersal& dispersal, std::optional<Change>& best);
  [[nodiscard]] std::optional<Change> choose(std::vector<std::uint32_t> candidates,
                                             std::uint32_t broken, graph::Evaluator& evaluate,
                                             Dispersal& dispersal);

  const graph::Graph& graph_;
  std::vector<std::uint32_t> checked_;
  const Control& control_;
  std::optional<plan::Dependencies> dependencies_;
  std::unordered_multimap<graph::NodeId, std::uint32_t> randoms_at_;
  std::unordered_map<std::uint32_t, std::vector<std::uint32_t>> readers_;
  std::deque<std::uint32_t> tabu_;  // the latest changed, which are not changed straight back
};

}  // namespace manywalk::sampler
