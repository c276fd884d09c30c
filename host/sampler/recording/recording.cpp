#include "host/sampler/recording/recording.hpp"

#include <algorithm>

#include <fmt/format.h>
#include <atomic>
#include "host/diagnostics/draws.hpp"
#include "host/support/parallel.hpp"
#include "host/support/text.hpp"

namespace manywalk::sampler {
namespace {

// R-hat of fewer thinned draws a chain is too noisy to judge by.
constexpr std::int64_t kFewestThinnedDraws = 400;
constexpr double kSecondsToRankValue = 1.7e-7;

void merge_each(std::vector<diagnostics::ChainMoments>& earlier,
                const std::vector<diagnostics::ChainMoments>& later) {
  earlier.resize(std::max(earlier.size(), later.size()));
  for (std::size_t i = 0; i < later.size(); ++i) earlier[i].merge(later[i]);
}

}  // namespace

Recording::Recording(const Problem& problem, Ensemble& ensemble, const RecordingPlan& plan,
                     const std::vector<FoundMode>& modes)
    : problem_(problem),
      ensemble_(ensemble),
      thin_(plan.thin),
      budget_(plan.budget),
      store_(problem.plan.layout.monitors, ensemble.size(), plan.budget),
      watch_(problem, ensemble, modes) {
  if (plan.spool_folder) {
    spool_ = std::make_unique<DrawSpool>(*plan.spool_folder, problem.plan.layout.monitors,
                                         ensemble.size());
  }
  ensemble.begin_draws(thin_);
}

Storing Recording::storing() {
  const std::int64_t stride = spool_ ? 1 : store_.stride();
  const auto sink = [this, stride](const backends::DrawBlock& block) {
    store_.accept(block, stride);
    if (spool_) spool_->accept(block);
  };
  return {spool_ ? ensemble_.size() : store_.chains(), stride, sink};
}

bool Recording::draw_segment(std::int64_t length) {
  open_.length = std::max<std::int64_t>(0, length);
  return finish_open_segment();
}

bool Recording::finish_open_segment() {
  const std::int64_t length = open_.length;
  if (length == 0) return true;
  const std::int64_t end = draws_ + length;
  const std::int64_t parts = watch_.is_needed() ? std::min(length, StateWatch::kLooksInSegment) : 1;
  for (std::int64_t& part = open_.part; part <= parts; ++part) {
    const std::int64_t due = draws_ + length / parts * part + length % parts * part / parts;
    ensemble_.draw(std::max<std::int64_t>(0, due - draws()), storing());
    if (draws() < due) break;
    if (watch_.is_needed()) watch_.look(open_.looks);
  }
  close_segment();
  return draws_ >= end;
}

void Recording::close_segment() {
  OpenSegment closed = std::exchange(open_, {});
  if (std::exchange(draws_, draws()) < draws())
    segments_.push_back({ensemble_.take_moments(), std::move(closed.looks)});
}

// Segments end at the halves of the planned run, so that split R-hat needs no stored draws.
bool Recording::extend_to(std::int64_t goal) {
  const bool is_new = goal != goal_;
  if (is_new && open_.length > 0) {
    ensemble_.draw(0, storing());  // flushes the sums of a resumed run
    close_segment();
  }
  store_.reserve(goal_ = goal);
  while (is_new && segments_.size() > 1 &&
         2 * (segments_[0].draws() + segments_[1].draws()) <= as_double(goal)) {
    merge_each(segments_[0].monitors, segments_[1].monitors);
    merge_each(segments_[0].looks, segments_[1].looks);
    segments_.erase(segments_.begin() + 1);
  }
  return finish_open_segment() && draw_segment(goal / 2 - draws_) &&
         draw_segment(goal - goal / 2 - draws_) && draw_segment(goal - draws_);
}

void Recording::transfer(Archive& archive, bool has_same_moves) {
  const auto moments = [&archive](Moments& all) {
    archive.each(all, [&archive](diagnostics::ChainMoments& each) {
      archive(each.count, each.means, each.squares);
    });
  };
  const auto looks = [&](StateWatch::Looks& all) {
    moments(all);
    if (!has_same_moves) all.clear();
  };
  ensemble_.transfer_sums(archive);
  archive(draws_, goal_, open_.length, open_.part);
  looks(open_.looks);
  archive.each(segments_, [&](Segment& segment) {
    moments(segment.monitors);
    archive.require(std::ssize(segment.monitors) == problem_.plan.layout.monitors);
    looks(segment.looks);
  });
  store_.transfer(archive);
  transfer_spool(archive);
}

void Recording::transfer_spool(Archive& archive) {
  bool has_spool = spool_ != nullptr;
  archive(has_spool);
  if (!spool_) return;
  if (has_spool) return spool_->transfer(archive);
  // The first run saved no file of draws, so there are only the stored ones to begin this one's.
  if (stored() < draws() * ensemble_.size()) return spool_.reset();
  const Draws& all = store_.close(draws());
  std::vector<double> block;
  for (std::int64_t draw = 0; draw < all.draws; ++draw) {
    block.clear();
    for (const std::vector<double>& values : all.values) {
      for (std::int64_t chain = 0; chain < all.chains; ++chain)
        block.push_back(values[chain * all.draws + draw]);
    }
    spool_->accept({0, all.chains, 1, block.data(), false});
  }
}

Recording::Halves Recording::halves_of(std::int64_t monitor) const {
  Halves halves;
  for (const Segment& segment : segments_) {
    const diagnostics::ChainMoments& part = segment.monitors[monitor];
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

Unmixed Recording::find_unmixed(std::optional<std::int64_t> superchains) const {
  StateWatch::Looks first;
  StateWatch::Looks second;
  double before = 0;
  for (const Segment& segment : segments_) {
    merge_each(2 * before + segment.draws() < as_double(draws_) ? first : second, segment.looks);
    before += segment.draws();
  }
  return watch_.find_unmixed(first, second, superchains);
}

std::vector<diagnostics::ChainMoments> Recording::visits_to_modes() const {
  Moments visits;
  for (const Segment& segment : segments_) {
    const auto part = watch_.visits(segment.looks);
    merge_each(visits, {part.begin(), part.end()});
  }
  return visits;
}

double Recording::seconds_to_summarize(std::int64_t draws, int threads) const {
  const auto monitors = static_cast<int>(problem_.monitors.size());
  const double each = std::min(as_double(budget_), as_double(draws) * as_double(ensemble_.size()));
  return kSecondsToRankValue * each * monitors / std::min(threads, monitors);
}

std::vector<diagnostics::Evidence> Recording::summarize(Summary& summary, int threads,
                                                        const Control& control) {
  const Draws& stored = store_.close(draws_);
  const Draws few{std::min(stored.chains, std::max<std::int64_t>(2, stored.chains / 16)),
                  stored.draws, stored.stride};
  const double seconds = seconds_to_summarize(draws_, threads);
  std::atomic<std::int64_t> begun = 0;
  std::atomic<std::int64_t> hurried = 0;
  const bool has_all = stored.chains == ensemble_.size() && stored.draws == draws_;
  const auto monitors = static_cast<int>(problem_.monitors.size());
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
    const bool hurries = few.chains < stored.chains &&
                         control.cannot_afford(seconds * (1 - as_double(begun++) / monitors));
    const Draws& ranked = hurries ? few : stored;
    diagnostics::summarize_draws(std::span(stored.values[i]).first(ranked.chains * ranked.draws),
                                 ranked.draws, summary.hdi, parameter);
    const Halves halves = halves_of(i);
    if (!has_all || hurries) complete_from_moments(halves, levels[i], ranked, parameter);
    if (hurries) {
      parameter.rhat = std::fmax(parameter.rhat, split_rhat(halves.first, halves.second));
      ++hurried;
    }
    evidence[i] = weigh_moments(halves.first, halves.second, halves.whole, summary, parameter);
    const int coordinate = problem_.monitors[i].coordinate;
    evidence[i].must_move =
        coordinate != kNoIndex && !problem_.plan.target.coordinates[coordinate].support.whole;
  });
  if (hurried > 0) {
    summary.warnings.push_back(fmt::format("for lack of time, the quantiles of {} are from only {}",
                                           counted(hurried, "node"), counted(few.chains, "chain")));
  }
  return evidence;
}

}  // namespace manywalk::sampler
