#include "host/plan/rewrites/integrate.hpp"

#include <algorithm>
#include <boost/range/adaptor/reversed.hpp>
#include <map>
#include <queue>
#include <set>

#include "host/graph/expressions/substitution.hpp"
#include "host/plan/rewrites/normal_rows.hpp"
#include "host/plan/rewrites/squares.hpp"

namespace manywalk::plan {
namespace {

using Latents = std::vector<NodeId>;

constexpr std::size_t kFewestLatents = 6;
constexpr std::size_t kMostLatentArrays = 6;
// In coefficients touched. Past these the problem is too dense, or too large, to gain.
constexpr std::size_t kWorkPerRow = 24;
constexpr std::size_t kMostEliminationWork = 1'000'000;
constexpr std::size_t kMostFilledIn = 10;

/// An unknown that was integrated out: given later ones, it is normal with mean -shift.
struct NormalConditional {
  NodeId variable;
  NodeId precision;
  AffineForm shift;
};

/// Sparse elimination by Gentleman's rotations, which need no square roots and subtract no sums of
/// squares. The unknown with the fewest neighbours goes first.
class Elimination {
 public:
  explicit Elimination(Algebra& algebra) : algebra_(algebra) {}

  void add(NormalRow row) {
    work_ += 1 + row.residual.coefficients.size();
    if (row.residual.coefficients.empty()) {
      const Formula residual = algebra_.wrap(row.residual.offset);
      terms.push_back({(residual.with(row.precision) * pow(residual, 2)).id, -0.5});
      return;
    }
    for (const Coefficient& c : row.residual.coefficients)
      rows_of_[c.variable].push_back(rows_.size());
    rows_.push_back(std::move(row));
  }

  bool run(const Latents& latents) {
    most_work_ = std::min(kMostEliminationWork, kWorkPerRow * rows_.size());
    using Entry = std::pair<std::size_t, NodeId>;
    std::priority_queue<Entry, std::vector<Entry>, std::greater<>> queue;
    for (const NodeId variable : latents) queue.emplace(neighbours(variable), variable);
    while (!queue.empty()) {
      const auto [before, variable] = queue.top();
      queue.pop();
      if (const std::size_t now = neighbours(variable); now > before) {
        queue.emplace(now, variable);
      } else if (now > kMostFilledIn || !eliminate(variable) || work_ > most_work_) {
        return false;
      }
    }
    return true;
  }

  std::vector<Term> terms;
  std::vector<NormalConditional> conditionals;

 private:
  [[nodiscard]] std::size_t neighbours(NodeId variable) {
    std::set<NodeId> others;
    for (const std::size_t row : rows_of_[variable]) {
      for (const Coefficient& c : rows_[row].residual.coefficients) others.insert(c.variable);
    }
    return others.size();
  }

  // Short rows first, so that they leave without picking up other unknowns.
  std::vector<NormalRow> take_rows(NodeId variable) {
    std::vector<NormalRow> taken;
    for (const std::size_t row : rows_of_[variable]) {
      if (!rows_[row].residual.coefficients.empty()) taken.push_back(std::exchange(rows_[row], {}));
    }
    std::ranges::stable_sort(taken, {}, [](const NormalRow& row) {
      return std::pair(row.residual.coefficients.size(), row.precision);
    });
    return taken;
  }

  Formula take_coefficient(AffineForm& form, NodeId variable) {
    const NodeId value = form.coefficient_of(variable);
    std::erase_if(form.coefficients,
                  [variable](const Coefficient& c) { return c.variable == variable; });
    return algebra_.wrap(value);
  }

  bool eliminate(NodeId variable) {
    std::vector<NormalRow> rows = take_rows(variable);
    // The first row is divided by its coefficient, so that must be a number.
    const auto first = std::ranges::find_if(rows, [&](const NormalRow& row) {
      return algebra_.pool().is_constant(row.residual.coefficient_of(variable)) &&
             algebra_.range(row.precision).low >= 0 && !algebra_.range(row.precision).may_be_zero();
    });
    if (first == rows.end()) return false;
    std::rotate(rows.begin(), first, first + 1);
    const NodeId zero = algebra_.number(0);
    const Formula one = algebra_.wrap(algebra_.number(1));
    Formula a = take_coefficient(rows[0].residual, variable);
    Formula precision = square(a.value()) * one.with(rows[0].precision);
    AffineForm shift =
        combine(algebra_, algebra_.number(1 / a.value()), rows[0].residual, zero, {zero, {}});
    for (NormalRow& row : std::span(rows).subspan(1)) {
      a = take_coefficient(row.residual, variable);
      const Formula weight = one.with(row.precision);
      const Formula total = precision + weight * pow(a, 2);
      algebra_.narrow(total.id, Range::real(0, kInfinity));
      const Formula kept = precision * pow(total, -1);
      const Formula left = weight * kept;
      algebra_.narrow(left.id, algebra_.range(row.precision).may_be_zero()
                                   ? Range{0}
                                   : Range::real(0, kInfinity));
      add({left.id, combine(algebra_, one.id, row.residual, (-a).id, shift)});
      shift = combine(algebra_, kept.id, shift, (weight * a * pow(total, -1)).id, row.residual);
      precision = total;
      work_ += shift.coefficients.size();
    }
    terms.push_back({log(precision).id, -0.5});
    conditionals.push_back({variable, precision.id, std::move(shift)});
    return true;
  }

  Algebra& algebra_;
  std::vector<NormalRow> rows_;  // one that has been used is left empty
  std::unordered_map<NodeId, std::vector<std::size_t>> rows_of_;
  std::size_t work_ = 0;
  std::size_t most_work_ = 0;
};

Latents joined(std::span<const Latents> arrays) {
  Latents all;
  for (const Latents& array : arrays) all.insert(all.end(), array.begin(), array.end());
  return all;
}

/// The arrays with normal priors, longest first.
std::vector<Latents> normal_arrays(const graph::Graph& graph, const Target& target) {
  std::map<std::uint32_t, Latents> by_array;
  for (const Coordinate& c : target.coordinates) {
    const graph::Random& random = graph.randoms[graph.unknowns[c.unknown].random];
    if (graph.distribution_of(random) == graph::Distribution::normal &&
        c.support.low == -kInfinity && c.support.high == kInfinity) {
      by_array[array_of(graph, c)].push_back(c.variable);
    }
  }
  std::vector<Latents> arrays;
  for (auto& [array, latents] : by_array) {
    if (latents.size() >= kFewestLatents) arrays.push_back(std::move(latents));
  }
  std::ranges::stable_sort(arrays, std::greater<>(), &Latents::size);
  arrays.resize(std::min(arrays.size(), kMostLatentArrays));
  return arrays;
}

/// Keeps the unknowns that are in rows alone, given those of the arrays before them.
std::vector<Latents> linear_parts(Target& target, std::vector<Latents> arrays) {
  std::vector<Latents> kept;
  for (Latents& array : arrays) {
    Latents trial = joined(kept);
    trial.insert(trial.end(), array.begin(), array.end());
    const RowReader reader(*target.algebra, trial);
    std::vector<NodeId> obstacles;
    for (const Term& term : target.terms) {
      if (reader.involves(term.node) && !reader.is_row(term)) obstacles.push_back(term.node);
    }
    const std::vector<bool> blocked = graph::reachable_from(*target.pool, obstacles);
    std::erase_if(array, [&blocked](NodeId variable) { return blocked[variable]; });
    if (array.size() >= kFewestLatents) kept.push_back(std::move(array));
  }
  return kept;
}

// Whatever the new terms depend on must fit in one block, since each now has them all in its
// blanket.
bool ties_few(const Target& target, const std::vector<Term>& terms) {
  std::vector<NodeId> roots;
  roots.reserve(terms.size());
  for (const Term& term : terms) roots.push_back(term.node);
  const std::vector<bool> tied = graph::reachable_from(*target.pool, roots);
  const auto is_tied = [&tied](const Coordinate& c) { return tied[c.variable]; };
  return static_cast<std::size_t>(std::ranges::count_if(target.coordinates, is_tied)) <=
         kSmallModel;
}

// A conditional mentions only unknowns that were integrated out after it, so those are drawn first.
void draw_back_normals(Target& target, const std::vector<NormalConditional>& conditionals) {
  Algebra& algebra = *target.algebra;
  std::vector<bool> needed = graph::reachable_from(*target.pool, target.monitors);
  for (const NormalConditional& each : conditionals) {
    if (!needed[each.variable]) continue;
    for (const Coefficient& c : each.shift.coefficients) needed[c.variable] = true;
  }
  graph::Substitution substitute(*target.pool, algebra);
  for (const NormalConditional& each : boost::adaptors::reverse(conditionals)) {
    if (!needed[each.variable]) continue;
    const Formula noise = target.new_normal_input();
    Formula draw = noise * pow(noise.with(each.precision), -0.5) - noise.with(each.shift.offset);
    for (const Coefficient& c : each.shift.coefficients) {
      draw = draw - noise.with(c.value) * noise.with(substitute(c.variable));
    }
    algebra.narrow(draw.id, Range::real(-kInfinity, kInfinity));
    substitute.replace(each.variable, draw.id);
  }
  for (NodeId& monitor : target.monitors) monitor = substitute(monitor);
}

bool try_to_integrate(Target& target, const Latents& latents) {
  RowReader reader(*target.algebra, latents);
  Elimination elimination(*target.algebra);
  std::vector<Term> others;
  for (const Term& term : target.terms) {
    if (!reader.involves(term.node)) {
      others.push_back(term);
      continue;
    }
    auto row = reader.is_row(term) ? reader.read(term) : std::nullopt;
    if (!row) return false;
    elimination.add(std::move(*row));
  }
  if (!elimination.run(latents) || !ties_few(target, elimination.terms)) return false;
  target.terms = std::move(others);
  target.terms.insert(target.terms.end(), elimination.terms.begin(), elimination.terms.end());
  target.tidy_terms();
  const std::set<NodeId> gone(latents.begin(), latents.end());
  for (const Coordinate& c : target.coordinates) {
    if (gone.contains(c.variable)) target.integrated.push_back(c.unknown);
  }
  std::erase_if(target.coordinates,
                [&gone](const Coordinate& c) { return gone.contains(c.variable); });
  draw_back_normals(target, elimination.conditionals);
  return true;
}

// An attempt leaves its nodes in the pool, and must not make the model too large to run without it.
bool has_room(const Target& target) { return target.pool->size() < graph::kMostNodes / 5; }

/// Coefficients of a regression all meet in each row, and move better as a block.
bool is_dense(Target& target, const Latents& array) {
  RowReader reader(*target.algebra, array);
  return std::ranges::any_of(target.terms, [&](const Term& term) {
    if (!reader.is_row(term)) return false;
    const auto row = reader.read(term);
    return !row || 2 * row->residual.coefficients.size() > array.size();
  });
}

}  // namespace

void integrate_normals(const graph::Graph& graph, Target& target) {
  if (!has_room(target)) return;
  std::vector<Latents> arrays = linear_parts(target, normal_arrays(graph, target));
  std::erase_if(arrays, [&target](const Latents& array) { return is_dense(target, array); });
  if (arrays.empty()) return;
  reduce_squares(target, true);
  while (!arrays.empty() && has_room(target) && !try_to_integrate(target, joined(arrays)))
    arrays.pop_back();
}

}  // namespace manywalk::plan
