#include "host/sampler/recording/state_watch.hpp"

#include <algorithm>

#include "host/diagnostics/exact.hpp"
#include "host/sampler/warmup/window.hpp"

namespace manywalk::sampler {
namespace {

using diagnostics::ChainMoments;

constexpr std::int64_t kMostLookedAt = 256;
// Nobody reads these nodes' figures, so the test is only whether the chains are in one place.
constexpr double kUnmixedRhat = 1.1;
constexpr double kUnmixedFalseAlarms = 0.001;
// A label that is seldom on has a large R-hat whenever one chain lingers on it.
constexpr double kLeastLabelVariance = 0.02;

}  // namespace

StateWatch::StateWatch(const Problem& problem, Ensemble& ensemble,
                       const std::vector<FoundMode>& modes)
    : problem_(problem),
      ensemble_(ensemble),
      modes_(modes),
      chains_(std::min(kMostLookedAt, watched_chains(problem, ensemble.size()))) {
  std::vector<bool> is_monitored(problem.coordinates());
  for (const problem::Monitor& monitor : problem.monitors) {
    if (monitor.coordinate != kNoIndex) is_monitored[monitor.coordinate] = true;
  }
  for (int i = 0; i < problem.coordinates(); ++i) {
    if (!is_monitored[i]) hidden_.push_back(i);
  }
}

void StateWatch::look(Looks& looks) {
  looks.resize(hidden_.size() + modes_.size());
  const std::vector<double> state = ensemble_.slots(0, problem_.coordinates(), chains_);
  for (std::size_t i = 0; i < hidden_.size(); ++i)
    looks[i].observe(std::span(state).subspan(hidden_[i] * chains_, chains_));
  if (modes_.empty()) return;
  std::vector<std::vector<double>> members(modes_.size());
  Point point(problem_.coordinates());
  for (std::int64_t chain = 0; chain < chains_; ++chain) {
    for (int i = 0; i < problem_.coordinates(); ++i) point[i] = state[i * chains_ + chain];
    const std::vector<double> shares = memberships(modes_, point);
    const auto owner = std::ranges::max_element(shares) - shares.begin();
    for (std::int64_t k = 0; k < std::ssize(modes_); ++k) members[k].push_back(k == owner ? 1 : 0);
  }
  for (std::size_t k = 0; k < modes_.size(); ++k) looks[hidden_.size() + k].observe(members[k]);
}

Unmixed StateWatch::find_unmixed(const Looks& first, const Looks& second,
                                 std::optional<std::int64_t> superchains) const {
  Unmixed unmixed;
  if (hidden_.empty() || first.empty() || second.empty()) return unmixed;
  const double length = std::min(first[0].count, second[0].count);
  if (length < 2 && !superchains) return unmixed;
  const double alarms = kUnmixedFalseAlarms / as_double(hidden_.size());
  const double halves = 2 * as_double(chains_);
  const double by_chance =
      superchains
          ? 1
          : std::sqrt(
                1 + (diagnostics::f_upper_quantile(halves - 1, halves * (length - 1), alarms) - 1) /
                        length);
  for (std::size_t i = 0; i < hidden_.size(); ++i) {
    ChainMoments whole = first[i];
    whole.merge(second[i]);
    if (!problem_.is_real(hidden_[i]) &&
        diagnostics::variance_of(whole.means) < kLeastLabelVariance)
      continue;
    const diagnostics::NestedRhat rhat =
        superchains ? nested_rhat(whole, *superchains, alarms)
                    : diagnostics::NestedRhat{split_rhat(first[i], second[i]), by_chance};
    if (!(rhat.value > std::max(kUnmixedRhat, rhat.limit))) continue;
    unmixed.names.push_back(problem_.name_of(hidden_[i]));
    unmixed.worst_rhat = std::max(unmixed.worst_rhat, rhat.value);
  }
  return unmixed;
}

}  // namespace manywalk::sampler
