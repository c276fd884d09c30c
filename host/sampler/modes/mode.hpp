// One mode, as chains that were put in it found it, and the mixture of such fits that jumps draw
// from.
#pragma once

#include <random>

#include "host/sampler/modes/landscape.hpp"

namespace manywalk::sampler {

/// A multivariate t with the kernel's degrees of freedom for jumps.
class StudentFit {
 public:
  /// The centre, then the rows of the lower Cholesky factor, as `fit_block` gives them.
  StudentFit(std::vector<double> table, int size);

  [[nodiscard]] double log_density(const Point& point) const;
  /// Whether the two are so alike in place and size that a walk treats them as one.
  [[nodiscard]] bool overlaps(const StudentFit& other) const;
  [[nodiscard]] Point draw(std::mt19937_64& engine) const;
  [[nodiscard]] const std::vector<double>& table() const { return table_; }
  [[nodiscard]] double log_determinant() const { return log_determinant_; }  // of the factor

 private:
  [[nodiscard]] double squared_distance(std::span<const double> point) const;

  std::vector<double> table_;
  int size_;
  double log_determinant_ = 0;
  double log_constant_;
};

struct FoundMode {
  StudentFit fit;
  std::vector<Sighting> members;  // where those chains ended
  std::vector<double> means;      // of each monitor
  std::vector<double> variances;
  bool has_settled = false;  // the chains agreed
  /// By importance sampling, which errs low, and from the entropy of a normal, which errs high.
  double log_mass = -kInfinity;
  double most_log_mass = -kInfinity;
  double share = 0;

  /// Whether draws from its fit reach the point about as often as the posterior does.
  [[nodiscard]] bool covers(const Point& point, double height) const;
};

/// For each mode, the probability that the point belongs to it.
[[nodiscard]] std::vector<double> memberships(const std::vector<FoundMode>& modes,
                                              const Point& point);

/// Sets each mode's `log_mass` and `share`, from so many draws of each fit.
void weigh(Landscape& landscape, std::span<FoundMode> modes, int draws);

/// As the kernel reads it.
[[nodiscard]] std::vector<double> jump_table(const std::vector<FoundMode>& modes);

}  // namespace manywalk::sampler
