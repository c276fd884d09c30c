// Recognises latent counts that can be summed out exactly: trees in which each count is Poisson,
// negative binomial or binomial, and matters only as the size of binomials, alone or in a sum.
#pragma once

#include "host/plan/algebra/spelling.hpp"
#include "host/plan/target.hpp"

namespace manywalk::plan {

/// One factor of the density, in the target's pool.
struct LoweredRandom {
  const graph::Random* random;
  NodeId value;
  Law law;
  NodeList bounds;
};

inline constexpr int kNoTotal = -1;

struct LatentCount {
  const LoweredRandom* own;
  /// These three are for a binomial. Its size is a total, or else a number.
  NodeId chance = kNoNode;
  int parent = kNoTotal;
  double size = 0;
  int total = kNoTotal;  // that it is a member of
};

/// `seen` of a total less `offset`, each with this chance.
struct Sightings {
  const LoweredRandom* own;
  NodeId chance;
  double offset;
  double seen;
};

/// A sum of counts. Only the last member may have a parent.
struct CountTotal {
  std::vector<int> members;
  std::vector<int> children;
  std::vector<Sightings> sightings;
  std::vector<double> hauls;  // the sums of the sightings that remove from one another
};

struct CountFamilies {
  std::vector<LatentCount> counts;
  std::vector<CountTotal> totals;
  std::vector<std::vector<int>> families;  // the totals of each, parents first
};

[[nodiscard]] bool may_be_summed_count(const graph::Graph& graph, const graph::Random& random);

/// The result points into `randoms`, which are all the factors of the density, parents first.
[[nodiscard]] CountFamilies find_count_families(const graph::Graph& graph, Algebra& algebra,
                                                std::span<const LoweredRandom> randoms);

}  // namespace manywalk::plan
