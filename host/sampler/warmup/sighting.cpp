#include "host/sampler/warmup/sighting.hpp"

#include <numbers>

namespace manywalk::sampler {

double log_volume(const Problem& problem, const std::vector<double>& widths) {
  double sum = 0;
  for (int i = 0; i < problem.coordinates(); ++i)
    sum += problem.is_real(i) ? std::log(widths[i]) : 0;
  return sum;
}

std::vector<Sighting> sight_chains(const Problem& problem, Ensemble& ensemble, std::int64_t chains,
                                   double acceptance) {
  const std::vector<double> heights = ensemble.log_densities(chains);
  const std::vector<double> state = ensemble.slots(0, problem.coordinates(), chains);
  const std::vector<double> steps =
      ensemble.slots(problem.first_step_slot(), problem.step_count(), chains);
  const double width_per_step = std::tan(std::numbers::pi / 2 * acceptance) / 2;
  std::vector<Sighting> sightings(chains);
  for (std::int64_t chain = 0; chain < chains; ++chain) {
    Sighting& each = sightings[chain];
    each.point.resize(problem.coordinates());
    each.widths.resize(problem.coordinates());
    for (int i = 0; i < problem.coordinates(); ++i) {
      const int step = problem.step_of(i);
      each.point[i] = state[i * chains + chain];
      each.widths[i] = step == kNoIndex ? 1 : steps[step * chains + chain] * width_per_step;
    }
    if (!std::isfinite(heights[chain])) continue;
    each.height = heights[chain];
    each.score = each.height + log_volume(problem, each.widths);
  }
  return sightings;
}

void place_at(const Problem& problem, Ensemble& ensemble, const std::vector<Sighting>& sightings) {
  constexpr double kStepsPerWidth = 2.4;
  const auto count = std::ssize(sightings);
  ensemble.place([&](int i, std::int64_t chain) { return sightings[chain % count].point[i]; });
  // The steps of single walks are adjacent, in the order of their coordinates.
  std::vector<int> stepped;
  for (int i = 0; i < problem.coordinates(); ++i) {
    if (problem.step_of(i) != kNoIndex) stepped.push_back(i);
  }
  if (stepped.empty()) return;
  ensemble.set_steps(problem.step_of(stepped[0]), static_cast<int>(stepped.size()),
                     [&](int step, std::int64_t chain) {
                       return kStepsPerWidth * sightings[chain % count].widths[stepped[step]];
                     });
}

}  // namespace manywalk::sampler
