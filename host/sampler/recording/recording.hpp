// The sampling phase: draws, their moments and their summary.
#pragma once

#include "host/diagnostics/verdict.hpp"
#include "host/sampler/ensemble.hpp"
#include "host/sampler/recording/draw_spool.hpp"
#include "host/sampler/recording/draw_store.hpp"
#include "host/sampler/recording/state_watch.hpp"

namespace manywalk::sampler {

struct RecordingPlan {
  std::int64_t thin = 1;
  std::int64_t budget = 0;  // stored draws of each monitor
  std::optional<std::filesystem::path> spool_folder;
};

class Recording {
 public:
  Recording(const Problem& problem, Ensemble& ensemble, const RecordingPlan& plan,
            const std::vector<FoundMode>& modes);

  /// Draws until every chain has `goal`, or the control says stop. Says whether it got there.
  bool extend_to(std::int64_t goal);

  [[nodiscard]] std::int64_t draws() const { return ensemble_.iterations_drawn() / thin_; }
  [[nodiscard]] std::int64_t goal() const { return goal_; }
  [[nodiscard]] std::int64_t stored() const { return store_.held(draws()); }
  [[nodiscard]] std::int64_t thin() const { return thin_; }

  /// Fills in the summary's draws and parameters. It must have its chains, superchains and HDI
  /// mass. Short of time, it ranks only some of the chains, and adds a warning.
  [[nodiscard]] std::vector<diagnostics::Evidence> summarize(Summary& summary, int threads,
                                                             const Control& control);

  /// Roughly, once every chain has so many draws.
  [[nodiscard]] double seconds_to_summarize(std::int64_t draws, int threads) const;

  [[nodiscard]] Unmixed find_unmixed(std::optional<std::int64_t> superchains) const;
  [[nodiscard]] std::vector<diagnostics::ChainMoments> visits_to_modes() const;

  [[nodiscard]] Draws take_stored() { return std::move(store_.close(draws_)); }
  [[nodiscard]] DrawSpool* spool() { return spool_.get(); }

  /// Reading it replaces the draws of a recording that has none. Unless `has_same_moves`, what was
  /// seen of the unmonitored coordinates is dropped.
  void transfer(Archive& archive, bool has_same_moves = true);

 private:
  using Moments = std::vector<diagnostics::ChainMoments>;

  struct Segment {
    Moments monitors;
    StateWatch::Looks looks;

    [[nodiscard]] double draws() const { return monitors[0].count; }
  };

  /// It is drawn in parts, with a look at the chains after each.
  struct OpenSegment {
    std::int64_t length = 0;  // 0 if there is none
    std::int64_t part = 1;
    StateWatch::Looks looks;
  };

  struct Halves {
    diagnostics::ChainMoments first;
    diagnostics::ChainMoments second;
    diagnostics::ChainMoments whole;
  };

  bool draw_segment(std::int64_t length);
  bool finish_open_segment();
  void close_segment();
  [[nodiscard]] Storing storing();
  void transfer_spool(Archive& archive);
  [[nodiscard]] Halves halves_of(std::int64_t monitor) const;
  static void complete_from_moments(const Halves& halves,
                                    const std::vector<diagnostics::BatchLevel>& levels,
                                    const Draws& stored, ParameterSummary& parameter);

  const Problem& problem_;
  Ensemble& ensemble_;
  std::int64_t thin_;
  std::int64_t budget_;
  DrawStore store_;
  StateWatch watch_;
  std::unique_ptr<DrawSpool> spool_;
  std::vector<Segment> segments_;
  OpenSegment open_;
  std::int64_t draws_ = 0;  // in the closed segments
  std::int64_t goal_ = 0;
};

}  // namespace manywalk::sampler
