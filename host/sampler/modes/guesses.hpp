// Guesses at where else the mass may be: from the priors, from the data's own values, and from all
// orders of magnitude.
#pragma once

#include <array>

#include "host/sampler/modes/landscape.hpp"
#include "host/sampler/starts/dispersal.hpp"

namespace manywalk::sampler {

/// The graph's evaluator, with the unknowns that the chains hold set to their values at a point.
[[nodiscard]] graph::Evaluator evaluator_at(const Problem& problem, const Point& point);

class Guesser {
 public:
  /// The priors are those given the parents' values at `reference`.
  Guesser(const Problem& problem, const Point& reference, std::uint64_t seed);

  /// Each of these changes the block's coordinates, and their widths, and leaves no height.
  [[nodiscard]] Sighting from_priors(Sighting base);
  [[nodiscard]] Sighting from_data(Sighting base);
  [[nodiscard]] Sighting from_anywhere(Sighting base);

  /// The same for one coordinate.
  void change(int coordinate, Sighting& base);

  /// Whether the places spread over a vague prior as if the data said nothing of the coordinate.
  [[nodiscard]] bool is_idle(int coordinate, const std::vector<Sighting>& places) const;

  void set_to_datum(int coordinate, Sighting& base) { set(coordinate, draw_datum(), base); }

  [[nodiscard]] std::size_t below(std::size_t count) { return random_.below(count); }

 private:
  static constexpr std::array kAreas{0.0005, 0.02, 0.16, 0.5, 0.84, 0.98, 0.9995};
  using Quantiles = std::array<double, kAreas.size()>;

  [[nodiscard]] double draw_from_prior(int coordinate);
  [[nodiscard]] double draw_magnitude(int coordinate);
  [[nodiscard]] double draw_datum();
  [[nodiscard]] std::vector<double> draw_row(std::size_t length);
  void set(int coordinate, double value, Sighting& sighting);

  const Problem& problem_;
  const std::vector<plan::Coordinate>& coordinates_;
  int block_;
  Dispersal random_;
  std::vector<Quantiles> priors_;              // of the block, on the natural scale
  std::vector<const graph::NodeArray*> data_;  // observed arrays twice
  std::vector<std::vector<int>> arrays_;       // the real coordinates of each array of the model
};

}  // namespace manywalk::sampler
