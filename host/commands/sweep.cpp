// The `sweep` command. One pool of chains warms up with adapted steps, so that no cell's own steps
// decide how near to stationary it starts. Every cell then begins at the pool's states.
#include <fmt/format.h>

#include <algorithm>

#include "host/backends/selection.hpp"
#include "host/commands/cpu_in_reserve.hpp"
#include "host/commands/sample.hpp"
#include "host/output/csv.hpp"
#include "host/problem/checks.hpp"
#include "host/problem/sizing.hpp"
#include "host/problem/step_grid.hpp"
#include "host/sampler/recording/sweep_cells.hpp"
#include "host/sampler/round_off.hpp"
#include "host/sampler/warmup/warmup.hpp"
#include "host/support/text.hpp"
#include "manywalk/manywalk.hpp"

namespace manywalk::commands {
namespace {

using problem::kNoIndex;
using sampler::Ensemble;

constexpr std::int64_t kFewestPoolChains = 256;
constexpr std::int64_t kMostPoolChains = 8192;
constexpr std::size_t kOneAxisCells = 25;
constexpr std::size_t kTwoAxisCells = 13;
// A million draws give a cell's ESS to about 2%. Large grids and models get fewer.
constexpr double kMostCellDraws = 1 << 20;
constexpr double kWorkBudget = 1.5e11;
constexpr int kMostGridLevels = 8;

std::string shell_word(const std::string& text) {
  return text.find('[') == std::string::npos ? text : "'" + text + "'";
}

class Sweep {
 public:
  Sweep(Compiled& compiled, const Options& options)
      : compiled_(compiled),
        problem_(compiled.problem),
        options_(options),
        control_(limits_of(options)),
        tuner_(problem_, options.target_acceptance, false) {
    for (int i = 0; i < problem_.coordinates(); ++i) {
      if (problem_.step_of(i) != kNoIndex) stepped_.push_back(i);
    }
    if (stepped_.empty())
      throw InputError(printable(options.model) + ": no parameter has a step to sweep");
    result_.axes = problem_.axes;
    axis_of_ = problem_.axis_of;
    cells_ = stepped_.size() == 2 ? kTwoAxisCells * kTwoAxisCells : kOneAxisCells;
    if (!result_.axes.empty()) cells_ = 1;
    for (const SweepAxis& axis : result_.axes) cells_ *= std::ssize(axis.values);
  }

  SweepResult run() {
    const std::string remedy = "make the grid smaller, or lower --chains";
    const double cell_draws =
        std::min(kMostCellDraws, kWorkBudget / (as_double(cells_) * problem_.plan.sweep_cost()));
    result_.chains =
        options_.chains.value_or(cell_draws >= 1 << 18 ? 256 : (cell_draws >= 1 << 16 ? 64 : 32));
    refuse_absurd_chains(problem_, as_double(cells_) * as_double(result_.chains), remedy);
    problem::require_memory(as_double(cells_) * (400.0 * problem_.plan.layout.monitors +
                                                 100.0 * as_double(stepped_.size())),
                            "the cells' results", remedy);
    result_.draws = options_.draws.value_or(std::clamp<std::int64_t>(
        static_cast<std::int64_t>(cell_draws / as_double(result_.chains) / 512) * 512, 1024,
        16384));
    const sampler::Starts starts = compiled_.find_starts(options_, kMostPoolChains);
    compiled_.compile(options_);
    result_.run = compiled_.record;
    result_.run.thin = options_.thin.value_or(1);
    result_.warnings = compiled_.warnings;
    const backends::Population all{cells_ * result_.chains, result_.run.seed,
                                   problem::levels_for(result_.draws, kMostGridLevels)};
    problem::require_memory(
        chain_bytes(problem_, *compiled_.kernel, all),
        fmt::format("{} of {}", counted(cells_, "cell"), counted(result_.chains, "chain")), remedy);
    warm_up_pool(starts);
    if (result_.axes.empty()) choose_axes();
    list_cells();
    run_cells(all);
    choose_best();
    record_engine(compiled_.kernel->engine(), result_.run, result_.warnings);
    result_.run.seconds.total = compiled_.watch.seconds();
    return std::move(result_);
  }

 private:
  void warm_up_pool(const sampler::Starts& starts) {
    const Stopwatch watch;
    pool_size_ = std::clamp(result_.chains, kFewestPoolChains, kMostPoolChains);
    // Another key, so that no cell reuses the numbers that brought it to its start.
    const std::uint64_t seed = mix_hash(2, result_.run.seed);
    Ensemble pool(problem_, *compiled_.kernel, {pool_size_, seed, 0}, control_);
    const sampler::WarmupOutcome outcome =
        warm_up(problem_, *compiled_.kernel, starts, seed, tuner_, pool, control_,
                settings_of(options_).warmup);
    is_stationary_ = outcome.agreed;
    result_.run.warmup = outcome.iterations;
    states_ = pool.slots(0, problem_.coordinates(), pool_size_);
    if (auto strays = report_strays(pool)) result_.warnings.push_back(std::move(*strays));
    pool.begin_draws(1);
    pool.draw(32, {});
    for (const diagnostics::ChainMoments& moments : pool.take_moments())
      variances_.push_back(moments.variance());
    if (auto rounding =
            check_round_off(problem_, pool, problem::hardware_of(options_).precision, {})) {
      result_.warnings.push_back(std::move(*rounding));
    }
    result_.run.seconds.warmup = watch.seconds();
  }

  // Around the steps that warm-up found.
  void choose_axes() {
    if (stepped_.size() > 2) {
      result_.axes = {{"", problem::spaced(0.05, 20, kOneAxisCells, true, 3), true}};
      for (const int coordinate : stepped_) axis_of_[coordinate] = 0;
      return;
    }
    const double reach = stepped_.size() == 1 ? 20 : 8;
    for (const int coordinate : stepped_) {
      const double tuned = tuner_.step_of(coordinate);
      axis_of_[coordinate] = static_cast<int>(result_.axes.size());
      result_.axes.push_back(
          {problem_.name_of(coordinate),
           problem::spaced(tuned / reach, tuned * reach,
                           stepped_.size() == 1 ? kOneAxisCells : kTwoAxisCells, true, 3)});
    }
  }

  void list_cells() {
    for (const int coordinate : stepped_)
      result_.step_names.push_back(problem_.name_of(coordinate));
    result_.cells.resize(cells_);
    std::vector<double> values(result_.axes.size());
    for (std::int64_t number = 0; number < cells_; ++number) {
      std::size_t rest = number;
      for (std::size_t axis = values.size(); axis-- > 0; rest /= result_.axes[axis].values.size()) {
        values[axis] = result_.axes[axis].values[rest % result_.axes[axis].values.size()];
      }
      for (const int coordinate : stepped_) {
        const int axis = axis_of_[coordinate];
        const bool is_given = axis != kNoIndex && !result_.axes[axis].is_relative;
        result_.cells[number].steps.push_back(
            is_given ? values[axis]
                     : problem::rounded(
                           tuner_.step_of(coordinate) * (axis == kNoIndex ? 1 : values[axis]), 3));
      }
    }
  }

  void run_cells(const backends::Population& all) {
    Stopwatch watch;
    Ensemble ensemble(problem_, *compiled_.kernel, all, control_);
    ensemble.place([this](int coordinate, std::int64_t chain) {
      return states_[coordinate * pool_size_ + chain % result_.chains % pool_size_];
    });
    ensemble.set_tuning(tuner_.setting().tuning);
    ensemble.set_steps(0, problem_.step_count(), [this](int step, std::int64_t chain) {
      return result_.cells[chain / result_.chains].steps[step];
    });
    ensemble.begin_draws(result_.run.thin);
    control_.allow(1, !options_.draws);
    control_.progress = {"sweeping", 0, result_.draws * result_.run.thin, 0};
    result_.run.seconds.warmup += watch.lap();
    const std::int64_t planned = std::exchange(result_.draws, ensemble.draw(result_.draws, {}));
    result_.run.seconds.sample = watch.lap();
    result_.updates = as_double(ensemble.iterations_drawn()) * as_double(all.chains) *
                      as_double(problem_.plan.moves.size());
    result_.run.interrupted = control_.is_interrupted();
    if (result_.draws < planned) {
      result_.warnings.push_back(
          fmt::format("{} after {} of {} draws",
                      result_.run.interrupted ? "interrupted" : "stopped by --max-seconds",
                      result_.draws, planned));
    }
    measure_cells(problem_, ensemble, variances_, threads_of(options_), result_);
    result_.run.seconds.transfer = ensemble.transfer_seconds();
    result_.run.seconds.diagnostics = watch.lap();
  }

  void choose_best() {
    for (std::size_t number = 0; number < result_.cells.size(); ++number) {
      SweepCell& cell = result_.cells[number];
      cell.converged = cell.converged && is_stationary_;
      if (cell.converged &&
          (!result_.best ||
           cell.least_ess_per_draw() > result_.cells[*result_.best].least_ess_per_draw())) {
        result_.best = number;
      }
    }
    if (!result_.best) {
      result_.warnings.emplace_back(
          is_stationary_
              ? "no cell's chains were long enough to measure; raise --draws, or try other steps"
              : "warm-up did not reach the posterior, so no cell is stationary; raise --warmup, or "
                "leave it out");
      return;
    }
    std::string& flags = result_.best_flags;
    flags = options_.update == Update::joint ? "--update joint" : "--update componentwise";
    if (options_.proposal == Proposal::uniform) flags += " --proposal uniform";
    if (options_.scale == Scale::unconstrained) flags += " --scale unconstrained";
    for (std::size_t i = 0; i < stepped_.size(); ++i) {
      flags += " --step " + shell_word(fmt::format("{}={}", result_.step_names[i],
                                                   result_.cells[*result_.best].steps[i]));
    }
  }

  Compiled& compiled_;
  const Problem& problem_;
  const Options& options_;
  sampler::Control control_;
  sampler::Tuner tuner_;
  SweepResult result_;
  std::vector<int> stepped_;  // the coordinates that have a step, in the order of the steps
  std::vector<int> axis_of_;
  std::int64_t cells_ = 0;
  std::int64_t pool_size_ = 0;
  std::vector<double> states_;
  std::vector<double> variances_;
  bool is_stationary_ = false;
};

}  // namespace

SweepResult sweep(const Options& options, Cluster* ranks) {
  problem::refuse_options_of_one_run(options, "sweep");
  for (const std::string& path : options.output) {
    check_output_path(destination_of(options), path);
    if (lowercase(path).ends_with(".nc"))
      throw InputError(fmt::format("--output {}: a sweep writes CSV", quote(path)));
  }
  check_report(destination_of(options));
  SweepResult result = with_cpu_in_reserve(options, ranks, [ranks](const Options& chosen) {
    Compiled compiled(chosen, Purpose::sweep, ranks);
    return Sweep(compiled, chosen).run();
  });
  for (const std::string& path : options.output) {
    if (result.draws > 0) output::write_sweep_csv(path, result);
  }
  if (options.report) write_file(*options.report, to_html(result));
  return result;
}

}  // namespace manywalk::commands
