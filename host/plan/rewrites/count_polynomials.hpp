// The likelihood of a count N, in the form  sum over m of c[m] C(N, m) rho^(N - m).  Sightings,
// thinning and recruits all keep that form, and m never passes the number seen, so nothing is cut
// off. Think of m as the individuals that were ever seen, and rho as the chance that one never is.
#pragma once

#include <map>

#include "host/plan/algebra/verbatim.hpp"
#include "host/plan/rewrites/count_families.hpp"

namespace manywalk::plan {

struct CountPolynomial {
  NodeId log_rho;
  NodeId seen_chance;  // 1 - rho
  int lowest = 0;
  NodeList log_coefficients;  // from `lowest` up

  [[nodiscard]] int highest() const {
    return lowest + static_cast<int>(log_coefficients.size()) - 1;
  }
  [[nodiscard]] NodeId at(int m) const { return log_coefficients[m - lowest]; }
};

/// A count with no latent parent, given the polynomial of the total that it is in.
class RootCount {
 public:
  RootCount(Algebra& algebra, const LatentCount& count, const CountPolynomial& total);

  /// log E[C(N, b) rho^(N - b)] is `log_factor` + `log_moment(b)` + b `log_rate`.
  [[nodiscard]] Formula log_moment(Formula b) const;

  /// N - b, given b.
  [[nodiscard]] Formula draw_unseen(Formula b, Formula uniform) const;

  Formula log_factor;
  Formula log_rate;

 private:
  Algebra& algebra_;
  const LatentCount& count_;
  Formula rho_;
  Formula size_;
  Formula log_missed_;  // of one trial of a binomial; the log chance of a negative binomial
};

/// Factors that do not depend on any count go to `terms`.
class CountAlgebra {
 public:
  CountAlgebra(Algebra& algebra, std::vector<Term>& terms)
      : algebra_(algebra), plain_(algebra), terms_(terms) {}

  /// `others` is what the total's latent children say of it.
  [[nodiscard]] CountPolynomial with_sightings(const CountTotal& total,
                                               const std::optional<CountPolynomial>& others);
  [[nodiscard]] CountPolynomial multiply(const CountPolynomial& a, const CountPolynomial& b);

  /// From the polynomial of a binomial count to that of its size.
  [[nodiscard]] CountPolynomial unthin(const CountPolynomial& child, NodeId chance);

  /// That of the rest of the total. If there is no rest, it has only its constant.
  [[nodiscard]] CountPolynomial sum_over(const RootCount& root, const CountPolynomial& total,
                                         bool leaves_rest);

  [[nodiscard]] NodeId log_sum(NodeList log_terms);

 private:
  struct Numbers {
    int lowest;
    std::vector<double> logs;
  };

  [[nodiscard]] const Numbers& product_of_binomials(std::vector<double> hauls);
  [[nodiscard]] Numbers times_binomial(const Numbers& numbers, int a);
  [[nodiscard]] double log_ways(int a, int b, int m);
  [[nodiscard]] CountPolynomial with_rho(NodeId log_rho, int lowest);
  void require_chance(NodeId chance);

  Algebra& algebra_;
  Verbatim plain_;
  std::vector<Term>& terms_;
  std::vector<double> log_factorials_{0};
  std::map<std::vector<double>, Numbers> products_;
};

}  // namespace manywalk::plan
