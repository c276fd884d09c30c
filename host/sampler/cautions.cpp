#include "host/sampler/cautions.hpp"

#include <fmt/format.h>

#include "host/sampler/round_off.hpp"
#include "host/support/text.hpp"

namespace manywalk::sampler {

constexpr double kMostDivergences = 0.002;  // a share of the flights

void caution_of_chains(const Problem& problem, const WarmupOutcome& warmup, Ensemble& ensemble,
                       Precision precision, SampleResult& result) {
  const auto fail = [&result](std::string warning) {
    result.converged = false;
    result.warnings.push_back(std::move(warning));
  };
  if (result.draws > 0 && result.draws < 4 && warmup.is_drifting) {
    fail("the chains were still drifting at the end of warm-up; raise --warmup, or leave it out");
  }
  if (result.divergences > kMostDivergences * result.gradient_moves) {
    result.warnings.push_back(
        fmt::format("{} of {} Hamiltonian moves diverged and were rejected, so the posterior has "
                    "sharp corners that only "
                    "the walks can enter; compare with a longer run, and consider a less vague "
                    "prior on the scales",
                    show(result.divergences), show(result.gradient_moves)));
  }
  if (auto strays = report_strays(ensemble)) fail(std::move(*strays));
  if (warmup.rescued > 0) {
    result.warnings.push_back(
        fmt::format("{} of {} chains were stranded where the posterior has next to no mass, and "
                    "were moved during warm-up",
                    std::min(warmup.rescued, ensemble.size()), ensemble.size()));
  }
  if (warmup.on_trial > 0 && !result.converged) {
    result.warnings.push_back(fmt::format(
        "another mode seemed likely but could not be weighed, so {} of the chains were put in it",
        std::min(warmup.on_trial, ensemble.size())));
  }
  if (auto rounding = check_round_off(problem, ensemble, precision, result.parameters)) {
    fail(std::move(*rounding));
  }
}

}  // namespace manywalk::sampler
