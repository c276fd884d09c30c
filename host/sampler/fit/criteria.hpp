// The criteria by which models are compared, from a run's draws.
#pragma once

#include "host/data/draws/draw_source.hpp"
#include "host/sampler/settings.hpp"

namespace manywalk::sampler {

/// Gives the result its criteria, and warnings on them. `draws` have the hidden monitors too.
/// `most_bytes` bounds the memory; what does not fit takes further passes over the draws.
void add_criteria(const Problem& problem, const data::DrawSource& draws, int threads,
                  const Limits& limits, SampleResult& result, double most_bytes = 1 << 27);

/// As JAGS's dic module has them.
struct NodePenalty {
  std::string name;
  double deviance = 0;
  double pd = 0;
  double popt = 0;
  double variance = 0;  // of its log likelihood
};

[[nodiscard]] std::vector<NodePenalty> find_penalties(const Problem& problem,
                                                      const SampleResult& result, int threads);

}  // namespace manywalk::sampler
