// Sums out the latent counts of N-mixtures, thinnings and open populations, exactly.
#pragma once

#include <unordered_set>

#include "host/plan/rewrites/count_polynomials.hpp"

namespace manywalk::plan {

class CountSums {
 public:
  /// Adds the sums to the target's terms, and takes the counts from its coordinates. Families that
  /// would take too many terms are left.
  CountSums(const graph::Graph& graph, Target& target, std::vector<LoweredRandom> randoms);

  /// Whether the random's density is in those sums.
  [[nodiscard]] bool covers(const graph::Random& random) const {
    return covered_.contains(&random);
  }

  /// Replaces the counts in the target's monitors by draws from their conditional distribution.
  void draw_back();

 private:
  [[nodiscard]] double terms_of(const std::vector<int>& family) const;
  void sum_family(const std::vector<int>& family);
  void draw_total(int number, std::vector<NodeId>& draws);
  [[nodiscard]] Formula draw_degree(int lowest, const NodeList& log_weights);

  Target& target_;
  Algebra& algebra_;
  CountAlgebra polynomials_;
  std::vector<LoweredRandom> randoms_;
  CountFamilies found_;
  std::vector<std::vector<CountPolynomial>>
      stages_;  // of each total: before each member is summed over
  std::unordered_set<const graph::Random*> covered_;
};

}  // namespace manywalk::plan
