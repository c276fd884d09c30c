#include "host/plan/rewrites/squares.hpp"

#include <algorithm>
#include <map>

#include "host/graph/expressions/substitution.hpp"

namespace manywalk::plan {
namespace {

using graph::LinearForm;

constexpr std::size_t kMostQuantities = 256;
constexpr std::size_t kLongestMultipliedOut = 16;

struct Square {
  std::size_t term;
  LinearForm residual;
};

using Squares = std::vector<const Square*>;

/// The upper triangular R with R'R equal to the sum of row' row, built by Givens rotations.
class Triangle {
 public:
  explicit Triangle(std::size_t size) : rows_(size, std::vector<double>(size)) {}

  void add(std::vector<double> row) {
    double largest = 0;
    for (const double entry : row) largest = std::max(largest, std::abs(entry));
    for (std::size_t i = 0; i < row.size(); ++i) {
      std::vector<double>& pivot = rows_[i];
      // What rounding leaves of a collinear column would only add useless rows.
      const bool is_dust = pivot[i] == 0 && std::abs(row[i]) < 1e-14 * column_scale(i, largest);
      if (row[i] == 0 || is_dust) continue;
      const double length = std::sqrt(square(pivot[i]) + square(row[i]));
      const double cosine = pivot[i] / length;
      const double sine = row[i] / length;
      for (std::size_t j = i; j < row.size(); ++j) {
        const double kept = cosine * pivot[j] + sine * row[j];
        row[j] = cosine * row[j] - sine * pivot[j];
        pivot[j] = kept;
      }
    }
  }

  [[nodiscard]] const std::vector<std::vector<double>>& rows() const { return rows_; }

 private:
  [[nodiscard]] double column_scale(std::size_t column, double cap) const {
    double scale = 0;
    for (std::size_t i = 0; i < column; ++i) scale = std::max(scale, std::abs(rows_[i][column]));
    return std::min(scale, cap);
  }

  std::vector<std::vector<double>> rows_;
};

std::vector<NodeId> quantities_of(const Squares& squares) {
  std::vector<NodeId> nodes;
  for (const Square* square : squares) {
    for (const Term& term : square->residual.terms) nodes.push_back(term.node);
  }
  std::ranges::sort(nodes);
  nodes.erase(std::unique(nodes.begin(), nodes.end()), nodes.end());
  return nodes;
}

// A row is recomputed once for each of its quantities, so its cost is its length squared.
double cost_as_written(const Squares& squares) {
  double cost = 0;
  for (const Square* entry : squares) cost += square(as_double(entry->residual.terms.size() + 1));
  return cost;
}

double cost_reduced(std::size_t quantities) {
  if (quantities > kMostQuantities) return kInfinity;
  double cost = 0;
  for (std::size_t length = 1; length <= quantities; ++length)
    cost += square(as_double(length + 1));
  return cost;
}

class Reducer {
 public:
  Reducer(Target& target, bool keeps_sparse)
      : target_(target),
        algebra_(*target.algebra),
        pool_(*target.pool),
        keeps_sparse_(keeps_sparse) {}

  void run() {
    std::map<std::pair<NodeId, bool>, std::vector<Square>> families;
    for (std::size_t index = 0; index < target_.terms.size(); ++index) {
      const Term term = target_.terms[index];
      NodeList factors{term.node};
      if (pool_[term.node].op == Op::product) factors = pool_.copy_operands(term.node);
      const auto found = std::find_if(factors.rbegin(), factors.rend(),
                                      [this](NodeId id) { return is_squared_sum(id); });
      if (found == factors.rend()) continue;
      const NodeId residual = pool_.operand(std::exchange(*found, algebra_.number(1)));
      const NodeId multiplier = algebra_.apply(Op::product, factors);
      families[{multiplier, term.weight > 0}].push_back({index, multiply_out(residual)});
    }
    for (const auto& [key, squares] : families)
      reduce_family(key.first, key.second ? 1 : -1, squares);
    target_.tidy_terms();
  }

 private:
  [[nodiscard]] bool is_squared_sum(NodeId node) const {
    if (pool_[node].op != Op::power || pool_[node].value != 2) return false;
    const NodeId base = pool_.operand(node);
    return pool_[base].op == Op::sum && pool_[base].count <= kMostQuantities &&
           !algebra_.range(base).singular;
  }

  // b (x - m) becomes x b - b m, which moves the datum x into a coefficient.
  LinearForm multiply_out(NodeId residual) {
    const Term whole{residual, 1};
    const LinearForm form = graph::flatten(pool_, {&whole, 1});
    std::vector<Term> terms;
    for (const Term& term : form.terms) {
      NodeList factors;
      if (pool_[term.node].op == Op::product) factors = pool_.copy_operands(term.node);
      const auto found = std::find_if(factors.rbegin(), factors.rend(), [this](NodeId id) {
        return pool_[id].op == Op::sum && pool_[id].count <= kLongestMultipliedOut;
      });
      if (found == factors.rend()) {
        terms.push_back(term);
        continue;
      }
      const NodeId sum = std::exchange(*found, algebra_.number(1));
      const NodeId rest = algebra_.apply(Op::product, factors);
      terms.push_back({rest, term.weight * pool_[sum].value});
      for (std::size_t i = 0; i < pool_[sum].count; ++i) {
        const NodeId product = algebra_.apply(Op::product, {rest, pool_.operand(sum, i)});
        terms.push_back({product, term.weight * pool_.weight(sum, i)});
      }
    }
    LinearForm result = graph::flatten(pool_, terms);
    result.constant += form.constant;
    return result;
  }

  // Either all at once, or apart for each set of quantities, which keeps random effects sparse.
  void reduce_family(NodeId multiplier, double sign, const std::vector<Square>& squares) {
    Squares all;
    std::map<std::vector<NodeId>, Squares> parts;
    for (const Square& square : squares) {
      all.push_back(&square);
      parts[quantities_of({&square})].push_back(&square);
    }
    double cost_apart = 0;
    for (const auto& [quantities, part] : parts) {
      cost_apart += std::min(cost_as_written(part), cost_reduced(quantities.size()));
    }
    if (const auto quantities = quantities_of(all);
        !keeps_sparse_ && cost_reduced(quantities.size()) < cost_apart) {
      replace(multiplier, sign, quantities, all);
      return;
    }
    for (const auto& [quantities, part] : parts) {
      if (cost_reduced(quantities.size()) < cost_as_written(part)) {
        replace(multiplier, sign, quantities, part);
      }
    }
  }

  void replace(NodeId multiplier, double sign, const std::vector<NodeId>& quantities,
               const Squares& squares) {
    Triangle triangle(quantities.size() + 1);
    for (const Square* square : squares) {
      const double root = std::sqrt(sign * std::exchange(target_.terms[square->term].weight, 0));
      std::vector<double> row(quantities.size() + 1);
      for (const Term& term : square->residual.terms) {
        row[std::ranges::lower_bound(quantities, term.node) - quantities.begin()] =
            root * term.weight;
      }
      row.back() = root * square->residual.constant;
      triangle.add(std::move(row));
    }
    for (const std::vector<double>& row : triangle.rows()) {
      std::vector<Term> terms;
      for (std::size_t i = 0; i < quantities.size(); ++i) terms.push_back({quantities[i], row[i]});
      const Formula residual = algebra_.wrap(algebra_.linear(row.back(), terms));
      target_.terms.push_back({(residual.with(multiplier) * pow(residual, 2)).id, sign});
    }
  }

  Target& target_;
  Algebra& algebra_;
  const Pool& pool_;
  bool keeps_sparse_;
};

}  // namespace

void reduce_squares(Target& target, bool keeps_sparse) { Reducer(target, keeps_sparse).run(); }

}  // namespace manywalk::plan
