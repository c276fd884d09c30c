#include "host/sampler/modes/explorers.hpp"

#include <algorithm>

#include "host/sampler/modes/guesses.hpp"
#include "host/sampler/modes/submodels.hpp"
#include "host/sampler/warmup/tuner.hpp"

namespace manywalk::sampler {
namespace {

constexpr double kWork = 6e7;  // in the plan's units of cost: some milliseconds
constexpr std::size_t kScreened = 24;
// Downhill half of all steps are accepted, so only a lower target makes them grow.
constexpr double kExploringAcceptance = 0.3;

struct Party {
  std::int64_t tile;
  std::int64_t home_lanes;
  std::int64_t held_sweeps;
  std::int64_t free_sweeps;
  std::int64_t settling_sweeps;
};

constexpr Party kFullParty{32, 5, 16, 32, 12};
constexpr Party kSmallParty{16, 3, 8, 10,
                            6};  // for a dear model, where Newton's method does more of the work

/// A coordinate that one lane holds at first, and the width that it then gets.
struct Pin {
  std::size_t lane;
  int coordinate;
  double width;
};

class Explorers {
 public:
  Explorers(Landscape& landscape, const Roles& roles, const std::vector<Sighting>& bases)
      : landscape_(landscape),
        problem_(landscape.problem),
        roles_(roles),
        bases_(bases),
        guesser_(problem_, bases[0].point, landscape.next_seed()) {}

  Expedition run(double effort) {
    const Party& party = problem_.plan.is_dear() ? kSmallParty : kFullParty;
    Tuner tuner(problem_, kExploringAcceptance, false);
    const double sweeps = as_double(party.held_sweeps + party.free_sweeps + party.settling_sweeps);
    const double tiles =
        effort * std::min(kWork / (sweeps * tuner.iteration_cost() * as_double(party.tile)), 12.0);
    for (std::int64_t i = 0; i < party.home_lanes; ++i)
      lanes_.push_back(bases_[i % std::ssize(bases_)]);
    add_least_squares();
    for (Sighting& peak : climb_submodels(problem_, roles_, bases_[0], landscape_.control))
      lanes_.push_back(std::move(peak));
    const std::size_t first_guess = lanes_.size();
    const auto guesses =
        static_cast<std::int64_t>(std::max(tiles, effort / 2) * as_double(party.tile));
    add_guesses(divide_up(std::max<std::int64_t>(guesses, std::ssize(lanes_) + party.tile / 2),
                          party.tile) *
                party.tile);

    const std::vector<Pin> pins =
        add_pinned(static_cast<std::int64_t>(std::clamp(3 * tiles, 1.0, 24.0)) * party.tile);

    Ensemble ensemble = landscape_.make_ensemble(std::ssize(lanes_));
    tuner.set_gain(1.5);
    tuner.setting().apply_to(ensemble);
    // A scale would soon widen to excuse a bad guess. Held, it pulls the locations to the data.
    set_scale_widths(first_guess, 0);
    place_at(problem_, ensemble, lanes_);
    ensemble.iterate(party.held_sweeps, true);
    lanes_ = sight_chains(problem_, ensemble, ensemble.size(), kExploringAcceptance);
    set_scale_widths(first_guess, 0.5);
    for (const Pin& pin : pins) lanes_[pin.lane].widths[pin.coordinate] = pin.width;
    place_at(problem_, ensemble, lanes_);
    ensemble.iterate(party.free_sweeps, true);
    tuner.set_gain(0.5);
    ensemble.set_tuning(tuner.setting().tuning);
    ensemble.iterate(party.settling_sweeps, true);

    std::vector<Sighting> found =
        sight_chains(problem_, ensemble, ensemble.size(), kExploringAcceptance);
    std::ranges::sort(found.begin(), found.begin() + party.home_lanes, {}, &Sighting::score);
    const double home_score = found[party.home_lanes / 2].score;
    std::erase_if(found, [](const Sighting& each) { return !std::isfinite(each.score); });
    return {std::move(found), home_score};
  }

 private:
  [[nodiscard]] const Sighting& any_base() { return bases_[guesser_.below(bases_.size())]; }

  void measure_heights(std::vector<Sighting>& sightings) {
    std::vector<Point> points;
    points.reserve(sightings.size());
    for (const Sighting& sighting : sightings) points.push_back(sighting.point);
    const std::vector<double> heights = landscape_.heights(points);
    for (std::size_t i = 0; i < heights.size(); ++i) sightings[i].height = heights[i];
  }

  // With little noise the data outweigh the priors, however far apart they are.
  void add_least_squares() {
    if (roles_.noise_scales.empty() || roles_.locations.empty()) return;
    std::vector<Sighting> sides;
    for (const int i : roles_.noise_scales) {
      for (const double side : {-6.0, 6.0}) sides.emplace_back(bases_[0]).point[i] += side;
    }
    measure_heights(sides);
    std::vector<Sighting> tight;
    for (const double shift : {5.0, 14.0}) {
      Sighting& each = tight.emplace_back(bases_[0]);
      for (std::size_t k = 0; k < roles_.noise_scales.size(); ++k)
        each.point[roles_.noise_scales[k]] +=
            sides[2 * k].height < sides[2 * k + 1].height ? -shift : shift;
      if (roles_.probes() * landscape_.density_cost > kWork)
        tight.erase(tight.begin(), tight.end() - 1);
    }
    measure_heights(tight);
    climb(
        problem_, roles_,
        [this](const std::vector<Point>& points) { return landscape_.heights(points); }, tight);
    for (Sighting& each : tight) {
      if (std::isfinite(each.height)) lanes_.push_back(std::move(each));
    }
  }

  /// The best of some values of one coordinate, the others staying at a known place.
  Sighting scan(int coordinate) {
    std::vector<Sighting> tried(kScreened, any_base());
    for (Sighting& each : tried) guesser_.change(coordinate, each);
    measure_heights(tried);
    return std::ranges::max(tried, {}, &Sighting::height);
  }

  Sighting guess(std::size_t lane) {
    if (lane % 4 == 0) return guesser_.from_priors(any_base());
    return lane % 4 == 3 ? guesser_.from_anywhere(any_base()) : guesser_.from_data(any_base());
  }

  void add_guesses(std::size_t lanes) {
    const int block = problem_.plan.block;
    for (std::size_t left = (lanes - lanes_.size()) / 6; left > 0; --left)
      lanes_.push_back(scan(static_cast<int>(guesser_.below(block))));
    // A chain cannot leave a point of zero density.
    for (int round = 0; round < 6 && lanes_.size() < lanes; ++round) {
      std::vector<Sighting> guesses;
      for (std::size_t lane = lanes_.size(); lane < lanes; ++lane) guesses.push_back(guess(lane));
      measure_heights(guesses);
      for (Sighting& each : guesses) {
        if (std::isfinite(each.height)) lanes_.push_back(std::move(each));
      }
    }
    while (lanes_.size() < lanes) lanes_.push_back(any_base());
  }

  // A location that the data seem to ignore may matter at just a few values, as the centre of a
  // peak does. Pinned to a datum, it lets the other coordinates settle before it can flee.
  std::vector<Pin> add_pinned(std::int64_t count) {
    std::vector<int> idle = roles_.locations;
    std::erase_if(idle, [this](int i) { return !guesser_.is_idle(i, bases_); });
    std::vector<Pin> pins;
    for (std::int64_t made = 0; made < count && !idle.empty(); ++made) {
      const int coordinate = idle[made % std::ssize(idle)];
      Sighting& lane = lanes_.emplace_back(any_base());
      guesser_.set_to_datum(coordinate, lane);
      pins.push_back(
          {lanes_.size() - 1, coordinate, std::exchange(lane.widths[coordinate], 0) / 20});
    }
    return pins;
  }

  void set_scale_widths(std::size_t first, double width) {
    for (std::size_t lane = first; lane < lanes_.size(); ++lane) {
      if (lane / 4 % 3 == 0) continue;
      for (const int i : roles_.scales) lanes_[lane].widths[i] = width;
    }
  }

  Landscape& landscape_;
  const Problem& problem_;
  const Roles& roles_;
  const std::vector<Sighting>& bases_;
  Guesser guesser_;
  std::vector<Sighting> lanes_;
};

}  // namespace

Rivals settle_side_by_side(Landscape& landscape, const Sighting& rival,
                           const std::vector<Sighting>& home) {
  constexpr std::int64_t kEachSide = 8;
  std::vector<Sighting> lanes(kEachSide, rival);
  for (std::size_t i = 0; i < kEachSide; ++i) lanes.push_back(home[i % home.size()]);
  Ensemble ensemble = landscape.make_ensemble(2 * kEachSide);
  Tuner tuner(landscape.problem, std::nullopt, false);
  tuner.start_afresh();
  place_at(landscape.problem, ensemble, lanes);
  for (const double gain : {1.0, 0.5, 0.2}) {
    tuner.set_gain(gain);
    tuner.setting().apply_to(ensemble);
    ensemble.iterate(32, true);
  }
  lanes = sight_chains(landscape.problem, ensemble, ensemble.size());
  std::ranges::sort(lanes.begin(), lanes.begin() + kEachSide, {}, &Sighting::score);
  std::ranges::sort(lanes.begin() + kEachSide, lanes.end(), {}, &Sighting::score);
  return {lanes[kEachSide / 2], lanes[kEachSide + kEachSide / 2].score};
}

Expedition explore(Landscape& landscape, const Roles& roles, const std::vector<Sighting>& bases,
                   double effort) {
  return Explorers(landscape, roles, bases).run(effort);
}

}  // namespace manywalk::sampler
