#include "host/sampler/modes/guesses.hpp"

#include <algorithm>
#include <map>
#include <set>

#include "host/sampler/warmup/window.hpp"

namespace manywalk::sampler {
namespace {

using plan::Transform;

constexpr double kFarthestLog = 30;

}  // namespace

graph::Evaluator evaluator_at(const Problem& problem, const Point& point) {
  graph::Evaluator evaluate = problem.model.graph.evaluator();
  for (int i = 0; i < problem.coordinates(); ++i) {
    const plan::Coordinate& coordinate = problem.plan.target.coordinates[i];
    evaluate.set_fresh(coordinate.unknown, coordinate.to_natural(point[i]));
  }
  return evaluate;
}

Guesser::Guesser(const Problem& problem, const Point& reference, std::uint64_t seed)
    : problem_(problem),
      coordinates_(problem.plan.target.coordinates),
      block_(problem.plan.block),
      random_(problem.model.graph, seed) {
  const graph::Graph& graph = problem.model.graph;
  graph::Evaluator evaluate = evaluator_at(problem, reference);
  for (int i = 0; i < block_; ++i) {
    const Dispersal::Prior prior =
        random_.prior_of(graph.randoms[graph.unknowns[coordinates_[i].unknown].random], evaluate);
    std::ranges::transform(kAreas, priors_.emplace_back().begin(),
                           [&prior](double p) { return prior.quantile(p); });
  }
  std::set<std::uint32_t> observed;
  for (const graph::Random& random : graph.randoms) {
    if (random.observed && random.element.array != graph::kNone)
      observed.insert(random.element.array);
  }
  for (std::uint32_t i = 0; i < graph.arrays.size(); ++i) {
    const graph::NodeArray& array = graph.arrays[i];
    if (array.cells.empty() || (array.data_origin.empty() && !observed.contains(i))) continue;
    // A lone number is mostly a count of rows.
    data_.insert(data_.end(), observed.contains(i) ? 4 : (array.cells.size() > 1 ? 3 : 1), &array);
  }
  std::map<std::uint32_t, std::vector<int>> members;
  for (int i = 0; i < problem.coordinates(); ++i) {
    if (!coordinates_[i].support.whole) members[array_of(graph, coordinates_[i])].push_back(i);
  }
  for (auto& [array, each] : members) arrays_.push_back(std::move(each));
}

double Guesser::draw_from_prior(int coordinate) {
  const double p = std::lerp(kAreas.front(), kAreas.back(), random_.uniform());
  const auto upper = std::upper_bound(kAreas.begin() + 1, kAreas.end() - 1, p) - kAreas.begin();
  const double share = (p - kAreas.at(upper - 1)) / (kAreas.at(upper) - kAreas.at(upper - 1));
  const double low = priors_[coordinate].at(upper - 1);
  const double high = priors_[coordinate].at(upper);
  const plan::Coordinate& own = coordinates_[coordinate];
  if (own.transform == Transform::none || own.transform == Transform::between) {
    return std::isfinite(high - low) ? std::lerp(low, high, share) : draw_magnitude(coordinate);
  }
  // A vague gamma prior mostly draws 0.
  const double u = std::lerp(own.from_natural(low), own.from_natural(high), share);
  return std::abs(u) < kFarthestLog / 2 ? own.to_natural(u) : draw_magnitude(coordinate);
}

double Guesser::draw_magnitude(int coordinate) {
  const plan::Coordinate& own = coordinates_[coordinate];
  const double sign = below(2) == 0 ? -1 : 1;
  if (own.transform != Transform::none)
    return own.to_natural(sign * 20 * square(random_.uniform()));
  const double reach =
      30 * std::max(std::abs(priors_[coordinate][1]), std::abs(priors_[coordinate][5]));
  return sign * std::exp(std::lerp(-14.0, std::log(reach > 1 && reach < 1e12 ? reach : 1e6),
                                   random_.uniform()));
}

double Guesser::draw_datum() {
  const graph::Pool& pool = problem_.model.graph.pool;
  // Numbers in the model's text are data too.
  const bool is_from_text = data_.empty() || below(8) == 0;
  for (int tries = 0; tries < 16; ++tries) {
    auto node = static_cast<graph::NodeId>(below(pool.size()));
    if (!is_from_text) {
      const std::vector<graph::NodeId>& cells = data_[below(data_.size())]->cells;
      node = cells[below(cells.size())];
    }
    if (node != graph::kNoNode && pool.is_constant(node))
      return (below(6) == 0 ? -1 : 1) * pool[node].value;
  }
  return kNaN;
}

// A vector of the data, or a line of one of its matrices, that has this length.
std::vector<double> Guesser::draw_row(std::size_t length) {
  if (data_.empty()) return {};
  const graph::Pool& pool = problem_.model.graph.pool;
  const graph::NodeArray& array = *data_[below(data_.size())];
  const std::size_t lines = array.cells.size() / length;
  const bool is_column = array.shape.front() == static_cast<std::int64_t>(length) &&
                         (array.shape.back() != array.shape.front() || below(2) == 0);
  if (!is_column && array.shape.back() != static_cast<std::int64_t>(length)) return {};
  const std::size_t line = below(lines);
  std::vector<double> row;
  for (std::size_t i = 0; i < length; ++i) {
    const graph::NodeId node = array.cells[is_column ? line * length + i : line + i * lines];
    row.push_back(node != graph::kNoNode && pool.is_constant(node) ? pool[node].value : kNaN);
  }
  return row;
}

void Guesser::set(int coordinate, double value, Sighting& sighting) {
  const plan::Coordinate& own = coordinates_[coordinate];
  if (!(value > own.support.low && value < own.support.high)) {
    if (coordinate >= block_) return;
    value = draw_from_prior(coordinate);
    if (!(value > own.support.low && value < own.support.high)) return;
  }
  sighting.point[coordinate] = own.from_natural(value);
  const double size = own.transform == Transform::none ? std::abs(value) + 1e-6 : 1;
  sighting.widths[coordinate] = size * std::exp(-6 * random_.uniform());
  sighting.height = sighting.score = -kInfinity;
}

void Guesser::change(int coordinate, Sighting& base) {
  const std::size_t kind = below(3);
  set(coordinate,
      kind == 0 ? draw_from_prior(coordinate)
                : (kind == 1 ? draw_magnitude(coordinate) : draw_datum()),
      base);
}

bool Guesser::is_idle(int coordinate, const std::vector<Sighting>& places) const {
  constexpr double kVague = 10;
  const plan::Coordinate& own = coordinates_[coordinate];
  const auto [lowest, highest] = std::ranges::minmax(
      places, {}, [coordinate](const Sighting& each) { return each.point[coordinate]; });
  const double prior_width = priors_[coordinate][4] - priors_[coordinate][2];
  return prior_width > kVague &&
         own.to_natural(highest.point[coordinate]) - own.to_natural(lowest.point[coordinate]) >
             prior_width;
}

Sighting Guesser::from_priors(Sighting base) {
  for (int i = 0; i < block_; ++i) set(i, draw_from_prior(i), base);
  return base;
}

Sighting Guesser::from_anywhere(Sighting base) {
  for (int i = 0; i < block_; ++i) change(i, base);
  return base;
}

// Whole arrays move together, latent ones too, so that a hierarchy arrives at one level.
Sighting Guesser::from_data(Sighting base) {
  const double level = draw_datum();
  for (const std::vector<int>& members : arrays_) {
    const std::size_t kind = below(4);
    const bool is_location = coordinates_[members[0]].transform == Transform::none;
    const std::vector<double> row =
        kind > 1 && members.size() > 1 ? draw_row(members.size()) : std::vector<double>{};
    for (std::size_t k = 0; k < members.size(); ++k) {
      const int i = members[k];
      if (!row.empty()) {
        set(i, row[k], base);
      } else if (kind == 0 || (!is_location && kind > 1)) {
        if (i < block_)
          set(i,
              is_location ? draw_from_prior(i)
                          : coordinates_[i].to_natural(16 * random_.uniform() - 8),
              base);
      } else if (is_location || i < block_) {
        set(i, kind == 3 && i < block_ ? draw_datum() : level, base);
      }
    }
  }
  return base;
}

}  // namespace manywalk::sampler
