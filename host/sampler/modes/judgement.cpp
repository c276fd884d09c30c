#include "host/sampler/modes/judgement.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "host/diagnostics/verdict.hpp"
#include "host/sampler/modes/labels.hpp"
#include "host/support/text.hpp"

namespace manywalk::sampler {
namespace {

constexpr double kRarestResolved = 1e-4;
constexpr double kDrawsPerKurtosis = 100;  // they give an sd to 5%
constexpr double kWeighingError = 0.3;     // in the log odds of a share

bool is_in_proportion(double share, const diagnostics::ChainMoments& visits) {
  const double looks = visits.count * visits.chains();
  const double variance =
      std::fmax(visits.between_chain_error_squared(), share * (1 - share) / looks);
  // Chains that each pass in and out of the mode weigh it better than importance sampling does.
  const bool moves_freely =
      visits.count >= 8 && diagnostics::variance_of(visits.means) < visits.variance() / 4;
  return std::abs(visits.mean() - share) <=
         (moves_freely ? 2 : 1) * kWeighingError * share * (1 - share) + 4.5 * std::sqrt(variance) +
             4 / looks;
}

}  // namespace

ModeJudge::ModeJudge(const Problem& problem, const ModeSurvey& survey)
    : problem_(problem), survey_(survey) {
  if (survey.modes.empty()) return;
  firsts_ = find_relabellings(problem, survey.modes);
  find_spoiled_nodes();
  find_needed_ess();
}

void ModeJudge::find_spoiled_nodes() {
  const std::vector<FoundMode>& modes = survey_.modes;
  for (std::size_t i = 0; i < problem_.monitors.size(); ++i) {
    bool differs = false;
    for (std::size_t k = 0; k < modes.size(); ++k) {
      const FoundMode& first = modes[firsts_[k]];
      differs = differs || square(modes[k].means[i] - first.means[i]) >
                               modes[k].variances[i] + first.variances[i];
    }
    if (differs) spoiled_.push_back(problem_.monitors[i].name);
  }
}

void ModeJudge::find_needed_ess() {
  const plan::Target& target = problem_.plan.target;
  for (std::size_t i = 0; i < problem_.monitors.size(); ++i) {
    if (target.algebra->range(target.monitors[i]).whole) continue;
    double mean = 0;
    for (const FoundMode& mode : survey_.modes) mean += mode.share * mode.means[i];
    double variance = 0;
    double fourth = 0;
    double unresolved = 0;
    for (const FoundMode& mode : survey_.modes) {
      const double gap = square(mode.means[i] - mean);
      variance += mode.share * (mode.variances[i] + gap);
      mode.share >= kRarestResolved ? fourth += mode.share * square(gap)
                                    : unresolved += mode.share * gap;
    }
    const double needed = kDrawsPerKurtosis * fourth / square(variance);
    if (std::isfinite(needed)) needed_ess_ = std::max(needed_ess_, needed);
    if (unresolved > variance / 4) understated_.push_back(problem_.monitors[i].name);
  }
}

bool ModeJudge::is_hopeless() const {
  const bool is_one_answer = !firsts_.empty() && std::ranges::max(firsts_) == 0;
  return survey_.is_incomplete && !(is_one_answer && spoiled_.empty());
}

void ModeJudge::judge(std::span<const diagnostics::ChainMoments> visits,
                      SampleResult& result) const {
  const auto fail = [&result](std::string warning) {
    result.converged = false;
    result.warnings.push_back(std::move(warning));
  };
  result.modes.clear();
  result.spoiled_by_labels = spoiled_;
  bool has_complained = false;
  for (std::size_t k = 0; k < survey_.modes.size(); ++k) {
    const FoundMode& found = survey_.modes[k];
    const bool was_watched = k < visits.size() && visits[k].count > 0;
    result.modes.push_back(
        {found.share,
         was_watched ? visits[k].mean() : kNaN,
         firsts_[k] == k ? std::nullopt : std::optional(firsts_[k]),
         {found.means.begin(), found.means.begin() + std::ssize(problem_.monitors)}});
    if (!was_watched || is_in_proportion(found.share, visits[k]) ||
        std::exchange(has_complained, true))
      continue;
    fail(fmt::format(
        "mode {} holds about {:.3g}% of the posterior, but {:.3g}% of the draws, so the chains do "
        "not "
        "move freely between the modes; raise --draws, or constrain the model to one of them",
        k + 1, 100 * found.share, 100 * visits[k].mean()));
  }
  if (result.converged && diagnostics::least_ess(result) < needed_ess_) {
    fail(
        fmt::format("a rare mode lies so far out that means and sds need an ESS of {:.0f}; raise "
                    "--draws or --max-seconds",
                    needed_ess_));
  }
  if (is_hopeless()) {
    fail(
        "the posterior seems to have more modes than could be weighed, so some of its mass is "
        "missing from "
        "the draws; constrain the model, or raise --max-seconds if that ended warm-up");
  }
  if (!understated_.empty()) {
    result.warnings.push_back(fmt::format(
        "a mode with under 0.01% of the mass lies so far out that the sd of {} cannot be trusted; "
        "the quantiles and the HDI can",
        list_some(understated_)));
  }
  if (survey_.was_cut_short)
    result.warnings.emplace_back(
        "there was no time to search for other modes; raise --max-seconds");
  std::size_t answers = 0;
  for (std::size_t k = 0; k < firsts_.size(); ++k)
    answers += firsts_[k] == k && survey_.modes[k].share >= 0.001 ? 1 : 0;
  if (answers > 1) {
    result.warnings.push_back(
        fmt::format("the posterior has {} separate modes; means and sds cover them all, but an HDI "
                    "presumes one",
                    answers));
  }
  if (!spoiled_.empty()) {
    result.warnings.push_back(fmt::format(
        "some modes are one answer with its labels swapped, so the figures of {} mix the labels "
        "and mean little; "
        "order the components, as with sort(), or monitor nodes that do not depend on the labels",
        list_some(spoiled_, 12)));
  }
}

}  // namespace manywalk::sampler
