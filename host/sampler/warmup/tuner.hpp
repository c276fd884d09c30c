// Holds the steps and the tuning table, and improves them from the reports of warm-up windows.
#pragma once

#include "host/sampler/warmup/pilot.hpp"

namespace manywalk::sampler {

/// What to give the chains before a window.
struct Setting {
  std::vector<double> tuning;
  std::vector<double> steps;  // NaN leaves each chain its own

  void apply_to(Ensemble& ensemble) const;
};

/// What matters of a tuner once warm-up is over.
struct FinalTuning {
  Setting setting;
  double flight_time = 0;
  double foreseen_time = kNaN;
};

class Tuner {
 public:
  /// With `fixes_steps`, the steps that the problem names are never adapted.
  Tuner(const Problem& problem, std::optional<double> target_acceptance, bool fixes_steps);

  [[nodiscard]] bool has_work() const;
  [[nodiscard]] const Setting& setting() const { return setting_; }

  /// In the next window each chain scales its own steps, by factors of about exp(gain).
  void set_gain(double gain);

  /// Leaves out the independence proposals, which could take a chain to another mode.
  void walk_only() { walks_only_ = true; }

  /// For chains that were just moved: each keeps its own steps, and the blocks wait for a new fit.
  void start_afresh();

  /// From now on the independence proposals come from this table of modes, and the block walks
  /// along `main_fit`.
  void adopt_modes(const std::vector<double>& table, const std::vector<double>& main_fit);
  [[nodiscard]] bool has_modes() const {
    return std::ssize(setting_.tuning) > problem_.plan.tuning_size;
  }

  /// Gives the block this fit, and lets its independence proposals lead for as long as they
  /// succeed.
  void adopt_peak(const std::vector<double>& fit);
  [[nodiscard]] bool follows_fit() const { return lead_.has_value(); }

  /// Fits the flight to a window, after which it leads. `step` is the chains' own, if they have
  /// flown.
  void fit_flight(Pilot& pilot, const WindowReport& report, std::optional<double> step,
                  double most_leaps);
  void share_with_walks(double share) { walks_share_ = share; }
  [[nodiscard]] bool flies() const { return flight_time_ > 0; }

  /// After a window in which the chains adapted: refits the blocks, and keeps the other steps.
  void refit(const WindowReport& report);

  /// Gives all chains the median of their steps. `steps` are the watched chains', row after row.
  void pool(const WindowReport& report, const std::vector<double>& steps);

  /// After a window of common steps: moves them towards the target acceptance.
  void correct(const WindowReport& report, bool is_last);

  /// How often each chain makes a move in the first so many iterations.
  [[nodiscard]] double tries(int move, std::int64_t iterations) const;
  [[nodiscard]] double iteration_cost() const;

  /// The autocorrelation time, where the acceptances tell it without a trial.
  [[nodiscard]] std::optional<double> foreseen_time() const { return foreseen_time_; }

  /// The sd or half-width of a coordinate's proposal, on the scale of the walk.
  [[nodiscard]] double step_of(int coordinate) const;

  [[nodiscard]] FinalTuning final_tuning() const {
    return {setting_, flight_time_, foreseen_time_.value_or(kNaN)};
  }
  void restore(const FinalTuning& tuning) {
    setting_ = tuning.setting;
    flight_time_ = tuning.flight_time;
    if (!std::isnan(tuning.foreseen_time)) foreseen_time_ = tuning.foreseen_time;
  }

 private:
  [[nodiscard]] double target_of(const kernel::Move& move) const;
  [[nodiscard]] bool is_fixed(const kernel::Move& move) const;
  [[nodiscard]] std::span<double> steps_of(const plan::PlannedMove& planned);
  [[nodiscard]] double acceptance(const WindowReport& report, int move) const;
  void adopt_fit(const WindowReport& report, bool for_walks, bool resets_step);
  void set_fit(const std::vector<double>& fit, bool for_walks, bool resets_step);
  void choose_leaps();
  [[nodiscard]] double cost_of(const plan::PlannedMove& planned) const;
  void choose_repeats(const WindowReport* last);

  const Problem& problem_;
  std::optional<double> target_acceptance_;
  bool fixes_steps_;
  bool has_fit_ = false;
  bool walks_only_ = false;
  const plan::PlannedMove* flight_;
  std::optional<double>
      lead_;  // the acceptance of independence proposals that lead while the chains adapt
  double flight_time_ = 0;  // step times leaps
  double stretch_ = 1;      // of that time, beyond what the metric asks for
  double most_leaps_ = 0;
  double walks_share_ = 0.1;
  std::optional<double> foreseen_time_;
  Setting setting_;
};

}  // namespace manywalk::sampler
