#include "host/sampler/run.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "host/sampler/cautions.hpp"
#include "host/sampler/checkpoint/resumption.hpp"
#include "host/sampler/forecast.hpp"
#include "host/sampler/modes/judgement.hpp"
#include "host/sampler/modes/visit.hpp"
#include "host/sampler/recording/recording.hpp"
#include "host/sampler/round_off.hpp"
#include "host/sampler/warmup/pacing.hpp"
#include "host/sampler/warmup/warmup.hpp"
#include "host/support/text.hpp"

namespace manywalk::sampler {
namespace {

constexpr std::int64_t kMostLongChains = 8192;    // more are kept short, and judged by nested R-hat
constexpr std::int64_t kFewestShortChains = 128;  // and on a GPU, so many already
constexpr std::int64_t kFewestDraws = 32;
constexpr double kLongWork = 3e11;
constexpr double kCheapWork = 1e9;  // in the plan's units of cost: some 50 ms
// Chains that still disagree after this many iterations will not be cured by more.
constexpr std::int64_t kMostFutileIterations = 1 << 20;
constexpr double kHopelessRhat = 1.1;
// A run that must return many draws makes each an effective one, as far as this work allows.
constexpr double kGenerousWork = 1e10;

/// The draws that bring a stationary chain's split R-hat, about 1 + (time - 1) / draws with an
/// error of an eighth of time / draws, safely under its limit. `time` is in draws.
double draws_for_rhat(double time) { return 150 * (1.4 * time - 1); }

class Run {
 public:
  Run(const Problem& problem, const backends::Kernel& kernel, const RunRequest& request,
      Resumption& resumption)
      : problem_(problem),
        kernel_(kernel),
        request_(request),
        settings_(request.settings),
        resumption_(resumption),
        control_(request.limits),
        keeper_(request.checkpoint, [this](Archive& archive) { save(archive); }),
        tuner_(problem_, settings_.warmup.target_acceptance, true),
        ensemble_(problem_, kernel, request.size.population, control_) {
    result_.run = request.record;
    result_.chains = ensemble_.size();
    result_.superchains = std::ssize(request.starts.points);
    result_.hdi = settings_.hdi;
    if (request.checkpoint.path)
      control_.between_launches = [this](bool stops) { offer_to_save(stops); };
  }

  SampleResult execute(const DrawSaver& save_draws) {
    resumption_.has_same_moves ? take_over_warm_up(*resumption_.saved) : run_warm_up();
    modes_ = std::make_unique<ModeJudge>(problem_, warmup_.survey);
    result_.run.warmup = warmup_.iterations;
    result_.run.seconds.warmup = control_.seconds();
    control_.allow(1, !settings_.draws);
    if (warmup_.agreed) control_.ask_for(control_.seconds());
    if (resumption_.has_same_monitors) {
      go_on(*resumption_.saved);
    } else if (settings_.draws) {
      begin(settings_.thin.value_or(1));
      extend_to(*settings_.draws);
    } else {
      sample_until_enough(plan_first_round());
    }
    store_enough();
    is_finished_ = true;
    keeper_.save();
    finish();
    save_draws(result_, recording_->spool());
    result_.stored.values.resize(problem_.monitors.size());
    return std::move(result_);
  }

 private:
  void run_warm_up() {
    warmup_ = warm_up(problem_, kernel_, request_.starts, request_.size.population.seed, tuner_,
                      ensemble_, control_, settings_.warmup);
  }

  void take_over_warm_up(const SavedRun& saved) {
    warmup_ = saved.warmup;
    tuner_.restore(saved.tuning);
    ensemble_.set_tuning(tuner_.setting().tuning);
    ensemble_.restore({saved.walk.coordinates, saved.walk.steps});
    if (resumption_.has_same_monitors) return;
    warmup_.trace = {};
    for (FoundMode& mode : warmup_.survey.modes)
      measure_monitors(problem_, kernel_, saved.seed + 1, mode);
  }

  void go_on(const SavedRun& saved) {
    Archive& archive = *request_.checkpoint.resumed;
    begin(saved.thin);
    recording_->transfer(archive, resumption_.has_same_moves);
    if (resumption_.has_same_moves) ensemble_.restore(saved.walk);
    control_.progress.done = ensemble_.iterations_drawn();
    untallied_ = resumption_.has_same_moves ? saved.untallied : ensemble_.iterations_drawn();
    earlier_seconds_ = saved.seconds;
    may_give_up_ = !saved.is_finished;
    if (!settings_.draws)
      return sample_until_enough(saved.ess == settings_.ess
                                     ? recording_->goal()
                                     : std::max(kFewestDraws, recording_->draws()));
    if (*settings_.draws < recording_->draws()) {
      throw InputError(fmt::format(
          "--draws is {}, but {} already holds {} of each chain; it counts the whole run",
          *settings_.draws, printable(archive.path()), counted(recording_->draws(), "draw")));
    }
    extend_to(*settings_.draws);
  }

  void offer_to_save(bool is_stopping) {
    std::optional<Journal>& journal = resumption_.journal;
    if (journal && journal->is_replaying() && is_stopping) {
      // The checkpoint is ahead of these chains, and stays as it is.
      journal->close(true);
      keeper_.seal();
      is_behind_ = true;
    }
    if (recording_ || (journal && !journal->is_replaying())) keeper_.between_launches(is_stopping);
  }

  void save(Archive& archive) {
    if (!recording_) return save_warm_up(archive, problem_, *resumption_.journal);
    const bool keeps_draws = request_.checkpoint.keeps_draws;
    SavedRun run{.moves = fingerprint_of_moves(problem_),
                 .warmup = warmup_,
                 .tuning = tuner_.final_tuning(),
                 .walk = ensemble_.walk(),
                 .monitors = keeps_draws ? recorded_names(problem_) : std::vector<std::string>(),
                 .seed = request_.size.population.seed,
                 .levels = request_.size.population.levels,
                 .thin = recording_->thin(),
                 .untallied = untallied_,
                 .ess = settings_.draws ? 0 : settings_.ess,
                 .seconds = sampling_seconds() + (is_finished_ ? 0 : round_.seconds()),
                 .is_finished = is_finished_};
    run.warmup.iterations = result_.run.warmup;
    save_run(archive, std::move(run));
    if (keeps_draws) recording_->transfer(archive);
  }

  void begin(std::int64_t thin) {
    // An interrupted warm-up is resumed where it stopped, and is not taken for a finished one.
    const bool was_interrupted =
        is_behind_ || (control_.is_interrupted() && !resumption_.has_same_moves);
    was_interrupted ? keeper_.seal() : keeper_.reopen();
    if (resumption_.journal) resumption_.journal->close(was_interrupted);
    const RecordingPlan plan{thin, request_.size.budget, settings_.spool_folder};
    recording_ = std::make_unique<Recording>(problem_, ensemble_, plan, warmup_.survey.modes);
    result_.run.thin = thin;
    control_.progress = {"sampling", 0, 0, 0};
  }

  [[nodiscard]] double sampling_seconds() const {
    return earlier_seconds_ + result_.run.seconds.sample;
  }

  bool extend_to(std::int64_t draws) {
    round_ = {};
    control_.progress.total = draws * recording_->thin();
    control_.reserve(recording_->seconds_to_summarize(draws, settings_.threads));
    is_complete_ = recording_->extend_to(draws);
    result_.run.seconds.sample += round_.lap();
    result_.warnings.clear();
    auto evidence = recording_->summarize(result_, settings_.threads, control_);
    settle_constants(problem_, ensemble_, settings_.warmup.precision, result_.parameters, evidence);
    diagnostics::judge(result_, evidence, {recording_->thin(), request_.starts.is_dispersed, true});
    judge_unmonitored();
    modes_->judge(recording_->visits_to_modes(), result_);
    control_.progress.ess = diagnostics::least_ess(result_);
    result_.run.seconds.diagnostics += round_.lap();
    return is_complete_;
  }

  void judge_unmonitored() {
    const bool nests = result_.diagnostic == diagnostics::kNestedRhat;
    const Unmixed unmixed =
        recording_->find_unmixed(nests ? std::optional(result_.superchains) : std::nullopt);
    unmonitored_rhat_ = unmixed.worst_rhat;
    if (unmixed.names.empty()) return;
    fail(
        fmt::format("the chains disagree on the unmonitored {} (R-hat up to {:.4g}), which can "
                    "bias every other node; "
                    "raise --warmup and --draws or leave them out, and --monitor those to see why",
                    list_some(unmixed.names), unmixed.worst_rhat));
  }

  [[nodiscard]] double wanted_ess() const {
    return std::max({settings_.ess, generous_ess_, modes_->needed_ess()});
  }

  /// The longest autocorrelation time among the monitors, in iterations, from a short trial that
  /// counts as warm-up.
  double trial_time() {
    constexpr std::int64_t kTrialDraws = 128;
    if (warmup_.agreed && tuner_.foreseen_time()) {
      seconds_per_iteration_ = result_.run.seconds.warmup / as_double(warmup_.iterations);
      return *tuner_.foreseen_time();
    }
    if (problem_.plan.is_dear() || tuner_.flies()) {
      // A trial would cost as much as the run. Chains that agree over a window forget in a tenth of
      // it.
      seconds_per_iteration_ = result_.run.seconds.warmup / as_double(warmup_.iterations + 1);
      return std::max(1.0, as_double(warmup_.longest_window) / 40);
    }
    const Stopwatch watch;
    const std::int64_t iterations =
        std::max({kTrialDraws / 4, 2 * warmup_.last_window, 4096 / ensemble_.size()});
    const std::int64_t thin = divide_up(iterations, std::max(kTrialDraws, 4096 / ensemble_.size()));
    control_.allow(0.7, true);
    ensemble_.begin_draws(thin);
    const std::int64_t draws = ensemble_.draw(iterations / thin, {});
    control_.allow(1, true);
    double longest = 1 / as_double(thin);
    const auto moments = ensemble_.take_moments();
    for (int i = 0; i < std::ssize(moments) && draws > 0; ++i) {
      longest =
          std::max(longest, autocorrelation_time(moments[i], ensemble_.batch_levels(i)).value);
    }
    result_.run.warmup += ensemble_.iterations_drawn();
    result_.run.seconds.warmup += watch.seconds();
    seconds_per_iteration_ =
        watch.seconds() / as_double(std::max<std::int64_t>(1, ensemble_.iterations_drawn()));
    // Thinning adds about one draw's spacing to a time that is shorter than that.
    return std::max(
        1.0, std::sqrt(std::max(0.04, square(longest) - (thin > 1 ? 1 : 0))) * as_double(thin));
  }

  /// Begins the recording, and returns the draws of its first round.
  std::int64_t plan_first_round() {
    // A given warm-up is followed at once by the draws, so there the first round is the trial.
    const bool only_simulates = problem_.coordinates() == 0;
    const double unthinned = settings_.warmup.iterations || only_simulates ? 1 : trial_time();
    std::int64_t thin = settings_.thin.value_or(
        only_simulates ? 1 : choose_thinning(problem_.plan, tuner_.iteration_cost(), unthinned));
    const double time = thinned_time(unthinned, thin);
    generous_ess_ =
        std::min(as_double(settings_.least_stored),
                 kGenerousWork / (time * tuner_.iteration_cost() + problem_.plan.record_cost));
    double iterations = 1.15 * wanted_ess() * time / as_double(ensemble_.size());
    const std::int64_t owed = divide_up(settings_.least_stored, ensemble_.size());
    if (owed > 0)
      thin = std::max<std::int64_t>(
          1, static_cast<std::int64_t>(std::min(as_double(thin), iterations / as_double(owed))));
    const bool stays_short =
        ensemble_.size() >=
            (kernel_.backend() == Backend::cuda ? kFewestShortChains : kMostLongChains + 1) &&
        request_.starts.is_dispersed &&
        std::max(iterations, as_double(kFewestDraws * thin)) <= diagnostics::kShortChain;
    // Where it costs little, a run also brings R-hat under the limit that users know.
    double fewest = draws_for_rhat(time / as_double(thin)) * as_double(thin);
    if (fewest * as_double(ensemble_.size()) * tuner_.iteration_cost() > kCheapWork)
      fewest = std::min(fewest, iterations);
    if (!stays_short) iterations = std::max(iterations, fewest);
    // A short first round says how long a long run must be, which saves ranking its draws twice.
    if (!stays_short && iterations > 20 * fewest)
      iterations = std::max(iterations / 20, 4 * fewest);
    if (!settings_.warmup.iterations && !warmup_.agreed)
      iterations = std::min(iterations, 2 * as_double(warmup_.iterations));
    std::int64_t draws =
        std::max(kFewestDraws, static_cast<std::int64_t>(std::min(iterations, 1e15)) / thin);
    begin(thin);
    // A short first round lets the forecast come early, and name nodes.
    if (as_double(draws) * as_double(thin) * as_double(ensemble_.size()) * tuner_.iteration_cost() >
        kLongWork)
      draws = std::max(kFewestDraws, draws / 8);
    return draws;
  }

  void sample_until_enough(std::int64_t draws) {
    const std::int64_t thin = recording_->thin();
    while (extend_to(within_time(draws)) && !is_enough()) {
      draws = recording_->draws();
      const double rhat = worst_rhat();
      const bool is_futile = !result_.converged &&
                             draws * thin >= kMostFutileIterations / (rhat > kHopelessRhat ? 4 : 1);
      // A run that is resumed after its end has been asked for more, and so makes one round at
      // least.
      if (std::exchange(may_give_up_, true) &&
          (is_futile || has_undefined_draws() || modes_->is_hopeless()))
        break;
      seconds_per_iteration_ = sampling_seconds() / as_double(ensemble_.iterations_drawn());
      const double for_ess = 1.1 * wanted_ess() / diagnostics::least_ess(result_);
      const double for_rhat =
          result_.converged || for_ess > 1.3 ? 1 : std::clamp((rhat - 1) / 0.03, 1.3, 3.0);
      const double growth =
          std::clamp(std::max(for_ess, for_rhat), 1.15,
                     result_.converged ? 1000.0 : (problem_.plan.is_dear() ? 2.0 : 8.0));
      look_ahead(std::max(for_ess, for_rhat), growth);
      draws = static_cast<std::int64_t>(as_double(draws) * growth) + 1;
    }
  }

  void store_enough() {
    if (recording_->stored() >= settings_.least_stored) return;
    const bool was_complete = is_complete_;
    control_.allow(1, false);
    while (recording_->stored() < settings_.least_stored && !control_.should_stop()) {
      const double growth = as_double(settings_.least_stored) /
                            as_double(std::max(ensemble_.size(), recording_->stored()));
      extend_to(static_cast<std::int64_t>(as_double(recording_->draws()) * growth) + 1);
    }
    is_complete_ = is_complete_ && (was_complete || is_enough());
  }

  /// The run must grow by the factor `needed`, and will do so by `growth` in its next round.
  void look_ahead(double needed, double growth) {
    const double so_far = sampling_seconds();
    const double ess = diagnostics::least_ess(result_);
    if (ess > 1.1 * std::exchange(last_ess_, ess) && so_far * needed < kLongestPatience)
      control_.ask_for(so_far * (growth - 1));
    if (!forecast_.is_news(so_far * (needed - 1))) return;
    std::vector<Forecast::Laggard> nodes;
    nodes.reserve(result_.parameters.size());
    for (const ParameterSummary& each : result_.parameters)
      nodes.push_back({each.name, 1 / each.ess_bulk});
    forecast_.announce(so_far * (needed - 1), false, std::move(nodes));
  }

  // So that a run which the clock ends still has two halves, and its store is not thinned for
  // nothing.
  std::int64_t within_time(std::int64_t draws) {
    const double affordable =
        1.3 * control_.seconds_left() / (seconds_per_iteration_ * as_double(recording_->thin()));
    if (affordable >= as_double(draws - recording_->draws())) return draws;
    return recording_->draws() + 1 + static_cast<std::int64_t>(std::max(0.0, affordable));
  }

  [[nodiscard]] bool is_enough() const {
    return result_.converged &&
           diagnostics::least_ess(result_) >= std::max(settings_.ess, generous_ess_);
  }

  [[nodiscard]] double worst_rhat() const {
    double worst = unmonitored_rhat_;
    for (const ParameterSummary& parameter : result_.parameters)
      worst = std::max(worst, parameter.rhat);
    return worst;
  }

  [[nodiscard]] bool has_undefined_draws() const {
    return std::ranges::any_of(result_.parameters, [](const ParameterSummary& p) {
      return std::isnan(p.mean) && std::isnan(p.q50);
    });
  }

  void fail(std::string warning) {
    result_.converged = false;
    result_.warnings.push_back(std::move(warning));
  }

  void describe_moves() {
    const std::vector<double> accepted = ensemble_.total_acceptances(ensemble_.size());
    const std::int64_t iterations = ensemble_.iterations_drawn() - untallied_;
    const auto tries = [&](int move) {
      return tuner_.tries(move, iterations) * as_double(ensemble_.size());
    };
    for (int move = 0; move < std::ssize(problem_.plan.moves); ++move)
      result_.updates += tries(move);
    if (tuner_.flies()) {
      result_.gradient_moves = as_double(iterations) * as_double(ensemble_.size());
      result_.divergences = accepted.back();
    }
    for (std::size_t i = 0; i < problem_.monitors.size(); ++i) {
      const int coordinate = problem_.monitors[i].coordinate;
      if (coordinate == kNoIndex) continue;
      const int move = problem_.move_of[coordinate];
      result_.parameters[i].acceptance = accepted[move] / tries(move);
      result_.parameters[i].step = tuner_.step_of(coordinate);
    }
  }

  [[nodiscard]] std::string time_to_finish() const {
    const double growth = settings_.draws ? as_double(*settings_.draws) / as_double(result_.draws)
                                          : wanted_ess() / diagnostics::least_ess(result_);
    const Seconds& seconds = result_.run.seconds;
    // Warm-up may take a little under half of the limit.
    const double needed =
        1.5 * std::max(seconds.warmup / 0.45, seconds.warmup + seconds.sample * growth);
    if (!(growth > 1 && needed > control_.most_seconds() && needed < 1e7)) return "";
    return fmt::format(" to about {:.0f}{}", std::ceil(needed),
                       settings_.draws ? "" : ", or lower --ess");
  }

  void add_cautions() {
    caution_of_chains(problem_, warmup_, ensemble_, settings_.warmup.precision, result_);
    result_.run.interrupted = control_.is_interrupted();
    if (result_.run.interrupted) {
      result_.warnings.push_back(
          fmt::format("interrupted after {} of each chain", counted(result_.draws, "draw")));
    } else if (!is_complete_) {
      result_.warnings.push_back(fmt::format(
          "stopped at the limit of {} seconds, after {} of each chain; raise --max-seconds{}",
          show(control_.limits().max_seconds.value_or(std::round(control_.most_seconds()))),
          counted(result_.draws, "draw"), time_to_finish()));
    }
  }

  void finish() {
    const Stopwatch watch;
    describe_moves();
    add_cautions();
    result_.warnings.insert(result_.warnings.begin(), resumption_.warnings.begin(),
                            resumption_.warnings.end());
    result_.warmup_trace = std::move(warmup_.trace);
    result_.stored = recording_->take_stored();
    result_.run.seconds.transfer = ensemble_.transfer_seconds();
    result_.run.seconds.diagnostics += watch.seconds();
  }

  const Problem& problem_;
  const backends::Kernel& kernel_;
  const RunRequest& request_;
  const RunSettings& settings_;
  Resumption& resumption_;
  Control control_;
  Keeper keeper_;
  Forecast forecast_{control_};
  Tuner tuner_;
  Ensemble ensemble_;
  WarmupOutcome warmup_;
  std::unique_ptr<ModeJudge> modes_;
  std::unique_ptr<Recording> recording_;
  SampleResult result_;
  bool is_complete_ = false;
  bool is_finished_ = false;
  bool is_behind_ = false;
  bool may_give_up_ = true;
  std::int64_t untallied_ = 0;
  Stopwatch round_;
  double earlier_seconds_ = 0;  // of sampling, before the run was resumed
  double generous_ess_ = 0;
  double last_ess_ = 0;
  double unmonitored_rhat_ = 1;
  double seconds_per_iteration_ = 1e-12;
};

}  // namespace

SampleResult run_chains(const Problem& problem, const backends::Kernel& kernel,
                        const RunRequest& request, const DrawSaver& save) {
  const auto run = [&](RunRequest own, const std::vector<std::string>& warnings) {
    Resumption resumption(problem, kernel, own);
    resumption.warnings.insert(resumption.warnings.end(), warnings.begin(), warnings.end());
    const backends::Kernel& chosen = resumption.journal ? *resumption.journal : kernel;
    return Run(problem, chosen, own, resumption).execute(save);
  };
  try {
    return run(request, {});
  } catch (const JournalMismatch&) {
    RunRequest afresh = request;
    afresh.checkpoint.resumed = nullptr;
    return run(std::move(afresh), {warning_of_new_warm_up(*request.checkpoint.resumed)});
  }
}

}  // namespace manywalk::sampler
