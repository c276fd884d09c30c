#include "host/sampler/modes/labels.hpp"

#include <algorithm>

#include "host/diagnostics/moments.hpp"
#include "host/sampler/modes/guesses.hpp"

namespace manywalk::sampler {
namespace {

struct Cell {
  graph::NodeId node;
  bool is_parameter;
};

struct Spread {
  double mean;
  double sd;
};

/// The parameters, and the short arrays that are computed from them.
std::vector<Cell> cells_of(const graph::Graph& graph) {
  std::vector<Cell> cells;
  for (const graph::NodeArray& array : graph.arrays) {
    if (array.cells.size() > plan::kSmallModel) continue;
    for (std::size_t i = 0; i < array.cells.size(); ++i) {
      const bool is_parameter = i < array.stochastic.size() && array.stochastic[i];
      if (array.cells[i] == graph::kNoNode || graph.pool.is_constant(array.cells[i])) continue;
      if (is_parameter || array.cells.size() <= plan::kSmallArray)
        cells.push_back({array.cells[i], is_parameter});
    }
  }
  return cells;
}

std::vector<Spread> spreads_in(const Problem& problem, const FoundMode& mode,
                               const std::vector<Cell>& cells) {
  diagnostics::ChainMoments moments;
  std::vector<double> values(cells.size());
  for (const Sighting& member : mode.members) {
    graph::Evaluator evaluate = evaluator_at(problem, member.point);
    for (std::size_t i = 0; i < cells.size(); ++i) values[i] = evaluate(cells[i].node);
    moments.observe(values);
  }
  std::vector<Spread> spreads;
  for (std::size_t i = 0; i < cells.size(); ++i)
    spreads.push_back({moments.means[i], std::sqrt(moments.squares[i] / (moments.count - 1))});
  return spreads;
}

// Each is known from a dozen or more draws.
bool are_alike(const Spread& a, const Spread& b) {
  return std::abs(a.mean - b.mean) <= 0.7 * (a.sd + b.sd) && a.sd <= 4 * b.sd && b.sd <= 4 * a.sd;
}

/// Some values must trade places. If the masses are equal that is enough; otherwise every parameter
/// that changes must do so, or be a weight that becomes its complement.
bool is_relabelling(const std::vector<Spread>& a, const std::vector<Spread>& b,
                    const std::vector<Cell>& cells, bool masses_are_equal) {
  std::vector<std::size_t> changed;
  for (std::size_t i = 0; i < cells.size(); ++i) {
    if (!std::isnan(a[i].mean + b[i].mean) && !are_alike(a[i], b[i])) changed.push_back(i);
  }
  int traded = 0;
  for (const std::size_t i : changed) {
    const bool trades =
        std::ranges::any_of(changed, [&](std::size_t j) { return are_alike(a[j], b[i]); });
    traded += trades ? 1 : 0;
    if (!trades && !masses_are_equal && cells[i].is_parameter &&
        !are_alike({1 - a[i].mean, a[i].sd}, b[i]))
      return false;
  }
  return traded >= 2;
}

}  // namespace

std::vector<std::size_t> find_relabellings(const Problem& problem,
                                           const std::vector<FoundMode>& modes) {
  const std::vector<Cell> cells = cells_of(problem.model.graph);
  std::vector<std::vector<Spread>> spreads;
  std::vector<std::size_t> firsts;
  for (std::size_t k = 0; k < modes.size(); ++k) {
    spreads.push_back(spreads_in(problem, modes[k], cells));
    std::size_t other = 0;
    while (other < k && !is_relabelling(spreads[other], spreads[k], cells,
                                        std::abs(modes[other].log_mass - modes[k].log_mass) < 0.3))
      ++other;
    firsts.push_back(other < k ? firsts[other] : k);
  }
  return firsts;
}

}  // namespace manywalk::sampler
