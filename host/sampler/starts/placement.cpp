#include "host/sampler/starts/placement.hpp"

#include <fmt/format.h>

#include "host/support/text.hpp"

namespace manywalk::sampler {

Starts place_chains(const Problem& problem, Starts starts, Ensemble& ensemble,
                    Precision precision) {
  const auto at = [&starts](int coordinate, std::int64_t chain) {
    return starts.at(coordinate, chain);
  };
  ensemble.place(at);
  const std::int64_t count = std::min(ensemble.size(), std::ssize(starts.points));
  const std::vector<double> densities = ensemble.log_densities(count);
  bool has_replaced = false;
  for (std::int64_t bad = 0; bad < count; ++bad) {
    if (std::isfinite(densities[bad])) continue;
    std::int64_t other = (bad + 1) % count;
    while (other != bad &&
           !(std::isfinite(densities[other]) && other % starts.sets == bad % starts.sets))
      other = (other + 1) % count;
    if (other == bad) {
      throw InputError(fmt::format(
          "{}: the log density at a start overflows; give --init nearer the posterior{}",
          printable(problem.model.graph.source->name()),
          precision == Precision::single ? ", or use --precision double" : ""));
    }
    starts.points[bad] = starts.points[other];
    has_replaced = true;
  }
  if (has_replaced) ensemble.place(at);
  return starts;
}

}  // namespace manywalk::sampler
