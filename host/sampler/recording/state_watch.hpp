// Looks at the chains' state now and then while they draw, so that the verdict covers what is not
// monitored, and which mode each chain is in.
#pragma once

#include "host/sampler/modes/mode.hpp"

namespace manywalk::sampler {

/// The unknowns that the chains disagree on.
struct Unmixed {
  std::vector<std::string> names;
  double worst_rhat = 1;
};

class StateWatch {
 public:
  /// For each unmonitored coordinate, and then for each mode's membership.
  using Looks = std::vector<diagnostics::ChainMoments>;

  static constexpr std::int64_t kLooksInSegment = 16;

  StateWatch(const Problem& problem, Ensemble& ensemble, const std::vector<FoundMode>& modes);

  [[nodiscard]] bool is_needed() const { return !hidden_.empty() || !modes_.empty(); }
  void look(Looks& looks);

  /// By split R-hat, or else by nested R-hat over this many superchains.
  [[nodiscard]] Unmixed find_unmixed(const Looks& first, const Looks& second,
                                     std::optional<std::int64_t> superchains) const;
  [[nodiscard]] std::span<const diagnostics::ChainMoments> visits(const Looks& looks) const {
    return std::span(looks).subspan(std::min(looks.size(), hidden_.size()));
  }

 private:
  const Problem& problem_;
  Ensemble& ensemble_;
  const std::vector<FoundMode>& modes_;
  std::int64_t chains_;
  std::vector<int> hidden_;
};

}  // namespace manywalk::sampler
