#include "host/sampler/recording/recording.hpp"

#include <algorithm>

#include "host/diagnostics/draws.hpp"
#include "host/support/parallel.hpp"

namespace manywalk::sampler {
namespace {

// R-hat of fewer thinned draws a chain is too noisy to judge by.
constexpr std::int64_t kFewestThinnedDraws = 400;

}  // namespace

Recording::Recording(const Problem& problem, Ensemble& ensemble, const RecordingPlan& plan)
    : problem_(problem),
      ensemble_(ensemble),
      thin_(plan.thin),
      store_(problem.plan.layout.monitors, ensemble.size(), plan.budget) {
  if (plan.spool_folder) {
    spool_ = std::make_unique<DrawSpool>(*plan.spool_folder, problem.plan.layout.monitors,
                                         ensemble.size());
  }
  ensemble.begin_draws(thin_);
}

bool Recording::draw_segment(std::int64_t draws) {
  if (draws <= 0) return true;
  const std::int64_t stride = spool_ ? 1 : store_.stride();
  const auto sink = [this, stride](const backends::DrawBlock& block) {
    store_.accept(block, stride);
    if (spool_) spool_->accept(block);
  };
  const std::int64_t made =
      ensemble_.draw(draws, {spool_ ? ensemble_.size() : store_.chains(), stride, sink});
  draws_ += made;
  if (made > 0) segments_.push_back(ensemble_.take_moments());
  return made == draws;
}

// Segments end at the halves of the planned run, so that split R-hat needs no stored draws.
bool Recording::extend_to(std::int64_t draws) {
  store_.reserve(draws);
  while (segments_.size() > 1 &&
         2 * (segments_[0][0].count + segments_[1][0].count) <= as_double(draws)) {
    for (std::size_t i = 0; i < segments_[0].size(); ++i) segments_[0][i].merge(segments_[1][i]);
    segments_.erase(segments_.begin() + 1);
  }
  return draw_segment(draws / 2 - draws_) && draw_segment(draws - draws / 2 - draws_) &&
         draw_segment(draws - draws_);
}

Recording::Halves Recording::halves_of(std::int64_t monitor) const {
  Halves halves;
  for (const Segment& segment : segments_) {
    const diagnostics::ChainMoments& part = segment[monitor];
    const double centre = 2 * halves.whole.count + part.count;
    // A segment in the very middle, as the odd draw of a chain is, belongs to neither half.
    if (centre < as_double(draws_)) halves.first.merge(part);
    if (centre > as_double(draws_)) halves.second.merge(part);
    halves.whole.merge(part);
  }
  return halves;
}

void Recording::complete_from_moments(const Halves& halves,
                                      const std::vector<diagnostics::BatchLevel>& levels,
                                      const Draws& stored, ParameterSummary& parameter) {
  const double stored_ess = parameter.ess_mean;
  parameter.mean = halves.whole.mean();
  parameter.sd = std::sqrt(halves.whole.variance());
  parameter.ess_mean =
      halves.whole.count * halves.whole.chains() / autocorrelation_time(halves.whole, levels).value;
  if (!std::isfinite(parameter.ess_mean)) parameter.ess_mean = kNaN;
  parameter.mcse_mean = parameter.sd / std::sqrt(parameter.ess_mean);
  // The stored chains are a fair sample of all, so their bulk and tail ESS scale up.
  const double scale = stored.stride == 1 ? halves.whole.chains() / as_double(stored.chains)
                                          : parameter.ess_mean / stored_ess;
  parameter.ess_bulk *= scale;
  parameter.ess_tail *= scale;
  const bool is_scarce = stored.stride > 1 ? stored.draws < kFewestThinnedDraws : stored.chains < 2;
  if (is_scarce) parameter.rhat = split_rhat(halves.first, halves.second);
}

std::vector<diagnostics::Evidence> Recording::summarize(Summary& summary, int threads) {
  const Draws& stored = store_.close(draws_);
  const bool has_all = stored.chains == ensemble_.size() && stored.draws == draws_;
  const int monitors = problem_.plan.layout.monitors;
  summary.draws = draws_;
  summary.parameters.assign(monitors, {});
  std::vector<std::vector<diagnostics::BatchLevel>> levels(monitors);
  for (int i = 0; i < monitors; ++i) {
    summary.parameters[i].name = problem_.monitors[i].name;
    if (!has_all) levels[i] = ensemble_.batch_levels(i);
  }
  std::vector<diagnostics::Evidence> evidence(monitors);
  parallel_for(draws_ == 0 ? 0 : monitors, threads, [&](std::int64_t i) {
    ParameterSummary& parameter = summary.parameters[i];
    diagnostics::summarize_draws(stored.values[i], stored.draws, summary.hdi, parameter);
    const Halves halves = halves_of(i);
    if (!has_all) complete_from_moments(halves, levels[i], stored, parameter);
    evidence[i] = weigh_moments(halves.first, halves.second, halves.whole, summary, parameter);
    const int coordinate = problem_.monitors[i].coordinate;
    evidence[i].must_move =
        coordinate != kNoIndex && !problem_.plan.target.coordinates[coordinate].support.whole;
  });
  return evidence;
}

}  // namespace manywalk::sampler
