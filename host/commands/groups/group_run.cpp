#include "host/commands/groups/group_run.hpp"

#include <fmt/format.h>

#include <mutex>
#include <system_error>
#include <thread>

#include "host/backends/selection.hpp"
#include "host/commands/cpu_in_reserve.hpp"
#include "host/commands/sample.hpp"
#include "host/emit/model_source.hpp"
#include "host/problem/checks.hpp"
#include "host/problem/group_problems.hpp"
#include "host/support/parallel.hpp"

namespace manywalk::commands {
namespace {

constexpr double kBytesPerNode = 200;  // of a graph and its plan, roughly

class GroupRun {
 public:
  GroupRun(const Options& options, const std::string& column, GroupShare share)
      : options_(options), problems_(options, column, *options.seed) {
    const data::Groups& groups = problems_.groups();
    result_.column = column;
    result_.run.seed = *options.seed;
    result_.warnings = groups.all().warnings;
    result_.groups.resize(groups.size());
    for (std::int64_t i = 0; i < groups.size(); ++i) {
      result_.groups[i].label = groups.label(i);
      result_.groups[i].rows = groups.rows(i);
      if (i % share.parts == share.part) mine_.push_back(i);
    }
  }

  GroupsResult execute() {
    survey();
    if (is_interrupted()) {
      for (const std::int64_t group : mine_) attempt(group, [] {});
    } else if (surveyed_) {
      fit_all(compile());
    }
    result_.run.interrupted = is_interrupted();
    return std::move(result_);
  }

 private:
  [[nodiscard]] bool is_interrupted() const { return options_.stop != nullptr && *options_.stop; }
  [[nodiscard]] double seconds_left() const {
    return fitting_ ? options_.max_seconds.value_or(kInfinity) - fitting_->seconds() : kInfinity;
  }

  /// Runs one step for a group that has no error yet. Bad input spoils that group alone.
  template <class Step>
  void attempt(std::int64_t group, const Step& step) {
    std::optional<std::string>& error = result_.groups[group].error;
    if (error) return;
    if (is_interrupted() || seconds_left() <= 0) {
      error = is_interrupted() ? "not fitted: the run was interrupted"
                               : "not fitted: the run reached --max-seconds";
      return;
    }
    try {
      step();
    } catch (const InputError& fault) {
      error = fault.what();
    }
  }

  void report(const char* phase) {
    if (options_.on_progress) options_.on_progress({phase, done_, std::ssize(mine_), 0});
  }

  // Plans are made again when they are fitted, so that memory does not grow with their number.
  void survey() {
    parallel_for(std::ssize(mine_), threads_of(options_), [this](std::int64_t i) {
      attempt(mine_[i], [&] {
        std::vector<std::string> warnings;
        Problem problem = problems_.prepare(mine_[i], nullptr, warnings);
        const std::lock_guard lock(mutex_);
        const plan::Plan& plan = problem.plan;
        const double chains = as_double(options_.chains.value_or(kernel::kWarpLanes));
        const double draws =
            std::max(4 * options_.ess, chains * as_double(options_.draws.value_or(0)));
        group_bytes_ = std::max(
            group_bytes_,
            kBytesPerNode * as_double(problem.model.graph.pool.size() + plan.target.pool->size()) +
                3 * chains * backends::bytes_per_chain(plan.layout, 16, Precision::double_) +
                16 * draws * plan.layout.monitors);
        loops_.merge(std::move(problem.plan.loops));
        if (!surveyed_ || mine_[i] < surveyed_->first) {
          shared_warnings_ = std::move(warnings);
          surveyed_.emplace(mine_[i], std::move(problem.plan));
        }
        ++done_;
        report("planning");
      });
    });
    result_.warnings.insert(result_.warnings.end(), shared_warnings_.begin(),
                            shared_warnings_.end());
  }

  std::vector<backends::Tiling> compile() {
    const Stopwatch watch;
    plan::Plan& shared = surveyed_->second;
    shared.source = emit::write_shared_model(shared, loops_);
    const double fitting =
        std::clamp(available_memory() / 4 / group_bytes_, 1.0, as_double(mine_.size()));
    backends::Hardware hardware = problem::hardware_of(options_);
    backends::Demand demand = problem::demand_of(options_);
    demand.runs = as_double(mine_.size());
    const backends::Prediction prediction = predict(shared, demand, hardware);
    hardware.backend = prediction.backend;
    result_.warnings.insert(result_.warnings.end(), prediction.warnings.begin(),
                            prediction.warnings.end());
    auto tilings = backends::compile_for_groups(
        shared, hardware, static_cast<std::int64_t>(fitting), result_.warnings);
    result_.run.backend = backends::name_of(tilings[0].backend);
    result_.run.device = tilings[0].device;
    result_.run.precision = backends::name_of(tilings[0].precision);
    result_.run.seconds.compile = watch.seconds();
    return tilings;
  }

  void fit_all(std::vector<backends::Tiling> tilings) {
    done_ = 0;
    fitting_.emplace();
    const std::size_t wanted = tilings.size();
    const auto engine = tilings[0].engine;
    // Its warnings concern all groups, and are given once.
    for (backends::Tiling& tiling : tilings) tiling.engine = backends::Tiling{}.engine;
    {
      std::vector<std::jthread> threads;
      try {
        for (; !tilings.empty(); tilings.pop_back()) {
          threads.emplace_back([this](backends::Tiling tiling) { work(std::move(tiling)); },
                               std::move(tilings.back()));
        }
      } catch (const std::system_error& error) {
        // The threads that did start do all the work.
        if (tilings.size() == wanted)
          throw RunError(fmt::format("cannot start a thread: {}", error.what()));
        tilings.clear();
      }
    }
    if (failure_) std::rethrow_exception(failure_);
    record_engine(engine(), result_.run, result_.warnings);
  }

  void work(
      backends::Tiling tiling) {  // NOLINT(performance-unnecessary-value-param): it must end here
    Options options = problems_.options();
    options.threads = tiling.threads;
    try {
      for (std::size_t i = next_++; i < mine_.size(); i = next_++) {
        attempt(mine_[i], [&] { fit(mine_[i], tiling, options); });
        const std::lock_guard lock(mutex_);
        ++done_;
        report("fitting groups");
      }
    } catch (...) {
      next_ = mine_.size();
      const std::lock_guard lock(mutex_);
      if (!failure_) failure_ = std::current_exception();
    }
  }

  void fit(std::int64_t number, const backends::Tiling& tiling, Options& options) {
    if (options.max_seconds) options.max_seconds = seconds_left();
    std::vector<std::string> warnings;
    Compiled compiled(problems_.prepare(number, &loops_, warnings), problems_.seed_of(number));
    std::erase_if(warnings, [this](const std::string& warning) {
      return std::ranges::count(shared_warnings_, warning) > 0;
    });
    compiled.warnings = std::move(warnings);
    compiled.problem.prediction.backend = tiling.backend;
    compiled.kernel = make_tiled_kernel(compiled.problem.plan, tiling);
    SampleResult fitted = run_sampler(compiled, options);
    GroupResult& group = result_.groups[number];
    group.chains = fitted.chains;
    group.warmup = fitted.run.warmup;
    group.draws = fitted.draws;
    group.thin = fitted.run.thin;
    group.converged = fitted.converged;
    group.warnings = std::move(fitted.warnings);
    group.parameters = std::move(fitted.parameters);
    for (ParameterSummary& parameter : group.parameters)
      parameter.histogram = std::vector<double>();
    const std::lock_guard lock(mutex_);
    Seconds& seconds = result_.run.seconds;
    seconds.warmup += fitted.run.seconds.warmup;
    seconds.sample += fitted.run.seconds.sample;
    seconds.diagnostics += fitted.run.seconds.diagnostics;
  }

  std::optional<Stopwatch> fitting_;  // from the end of compiling
  const Options& options_;
  problem::GroupProblems problems_;
  std::vector<std::int64_t> mine_;
  std::atomic<std::size_t> next_ = 0;

  std::mutex mutex_;  // guards the rest; a group's own result has only one writer
  GroupsResult result_;
  plan::LoopSet loops_;
  std::optional<std::pair<std::int64_t, plan::Plan>> surveyed_;  // the first good group's
  std::vector<std::string> shared_warnings_;                     // which are said only once
  double group_bytes_ = 1;
  std::int64_t done_ = 0;
  std::exception_ptr failure_;
};

}  // namespace

GroupsResult fit_groups(const Options& options, const std::string& column, GroupShare share) {
  return with_cpu_in_reserve(options, nullptr, [&](const Options& chosen) {
    return GroupRun(chosen, column, share).execute();
  });
}

}  // namespace manywalk::commands
