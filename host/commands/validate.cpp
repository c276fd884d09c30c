// The `validate` command: runs Beta-binomial problems through the whole sampler, as BUGS models.
#include <fmt/format.h>

#include <cfloat>

#include "host/backends/selection.hpp"
#include "host/commands/sample.hpp"
#include "host/diagnostics/beta_checks.hpp"
#include "host/graph/library/distributions.hpp"
#include "host/problem/checks.hpp"
#include "host/sampler/round_off.hpp"
#include "host/support/files.hpp"
#include "host/support/text.hpp"

namespace manywalk::commands {
namespace {

constexpr double kFalseAlarms = 0.001;
constexpr std::int64_t kChains = 4096;
constexpr std::int64_t kFewestChains = 32;
constexpr std::int64_t kWarmup = 600;
constexpr std::int64_t kDraws = 48;
constexpr std::int64_t kThin = 4;

std::vector<BetaBinomial> default_grid() {
  return {{4, 4, 3, 16},     {1, 1, 0, 0},        {2, 9, 0, 0},     {0.5, 0.5, 0, 0},
          {0.3, 2, 0, 5},    {1, 1, 0, 20},       {1, 1, 20, 20},   {0.5, 0.5, 12, 12},
          {2, 2, 3141, 1e4}, {1, 1, 271828, 1e6}, {1, 1, 3e7, 1e8}, {1, 1, 1e8, 1e8}};
}

diagnostics::Beta posterior_of(const BetaBinomial& problem) {
  return {problem.a + problem.heads, problem.b + (problem.tosses - problem.heads)};
}

void check_problem(const BetaBinomial& problem) {
  using graph::Domain;
  if (!contains(Domain::positive, problem.a) || !contains(Domain::positive, problem.b) ||
      problem.a + problem.b > 1e12) {
    throw InputError(
        fmt::format("--prior is {},{}, but the shapes must be positive and at most 1e12",
                    show(problem.a), show(problem.b)));
  }
  if (!contains(Domain::count, problem.tosses) || problem.tosses > 1e12) {
    throw InputError(fmt::format("--tosses is {}, but must be a whole number from 0 to 1e12",
                                 show(problem.tosses)));
  }
  if (!contains(Domain::count, problem.heads) || problem.heads > problem.tosses) {
    throw InputError(fmt::format("--heads is {}, but must be a whole number from 0 to --tosses, {}",
                                 show(problem.heads), show(problem.tosses)));
  }
}

struct Trial {
  BetaBinomial problem;
  Options options;
  std::string walk;
};

/// Each walk that the options leave open and that suits the problem.
void add_trials(const BetaBinomial& problem, const Options& base, bool is_alone,
                std::vector<Trial>& trials) {
  Options options = base;
  options.model = "beta_binomial.bug";
  options.model_text = "model {\n  theta ~ dbeta(a, b)\n  heads ~ dbin(theta, tosses)\n}\n";
  options.set = {fmt::format("a={}", problem.a), fmt::format("b={}", problem.b),
                 fmt::format("heads={}", problem.heads), fmt::format("tosses={}", problem.tosses)};
  const bool is_fixed = !base.step.empty();
  if (!is_fixed && !base.scale && !base.proposal && base.update == Update::automatic)
    trials.push_back({problem, options, "auto"});
  if (base.update == Update::automatic) options.update = Update::componentwise;
  const diagnostics::Beta exact = posterior_of(problem);
  for (const Scale scale : {Scale::natural, Scale::unconstrained}) {
    const bool is_asked = base.scale ? base.scale == scale : is_fixed && scale == Scale::natural;
    // A walk of one step size never settles in a spike of infinite density.
    const bool suits =
        scale == Scale::unconstrained || (exact.a >= 1 && exact.b >= 1) || (is_asked && is_alone);
    if (!suits || ((base.scale || is_fixed) && !is_asked)) continue;
    for (const Proposal proposal : {Proposal::normal, Proposal::uniform}) {
      if (base.proposal.value_or(is_fixed ? Proposal::normal : proposal) != proposal) continue;
      options.scale = scale;
      options.proposal = proposal;
      trials.push_back(
          {problem, options,
           fmt::format("{} steps, {} scale", proposal == Proposal::normal ? "normal" : "uniform",
                       scale == Scale::natural ? "natural" : "logit")});
    }
  }
}

Options with_defaults(Options options) {
  problem::check_options(options);
  options.chains = options.chains.value_or(kChains);
  if (*options.chains < kFewestChains) {
    throw InputError(
        fmt::format("--chains is {}, but validate needs at least {}: its tests compare chains",
                    *options.chains, kFewestChains));
  }
  if (options.keep) throw InputError("validate needs all its draws, so it takes no --keep");
  if (!options.draws && !options.thin) options.thin = kThin;
  options.warmup = options.warmup.value_or(kWarmup);
  options.draws = options.draws.value_or(kDraws);
  options.keep = static_cast<std::int64_t>(
      std::min(1e15, as_double(*options.chains) * as_double(*options.draws)));
  options.data.clear();
  options.monitor.clear();
  check_report(destination_of(options));
  options = problem::without_files(std::move(options));
  return options;
}

ValidationCase judge_trial(const Trial& trial, const SampleResult& run, double false_alarms) {
  ValidationCase entry;
  entry.problem = trial.problem;
  entry.walk = trial.walk;
  entry.chains = run.chains;
  entry.warnings = run.warnings;
  const double spacing = trial.options.precision == Precision::single ? FLT_EPSILON : DBL_EPSILON;
  check_against_beta({run.stored.values[0], run.stored.draws, run.parameters[0], run.hdi, spacing},
                     posterior_of(trial.problem), false_alarms, entry);
  for (const std::string& warning : run.warnings)
    entry.round_off = entry.round_off || warning.starts_with(sampler::kRoundOffWarning);
  entry.passed = entry.passed || entry.round_off;
  return entry;
}

}  // namespace

ValidationResult validate(const Options& options, const std::optional<BetaBinomial>& problem,
                          Cluster* ranks) {
  const Stopwatch watch;
  if (problem) check_problem(*problem);
  const Options base = with_defaults(options);
  std::vector<Trial> trials;
  for (const BetaBinomial& each : problem ? std::vector{*problem} : default_grid())
    add_trials(each, base, problem.has_value(), trials);
  ValidationResult result;
  result.false_alarm_rate = kFalseAlarms;
  result.passed = true;
  const std::uint64_t seed = problem::choose_seed(options);
  Seconds seconds;
  for (std::int64_t done = 0; done < std::ssize(trials) && !result.run.interrupted; ++done) {
    Trial& trial = trials[done];
    trial.options.seed = seed + done;
    trial.options.on_progress = [&](const Progress& /*inner*/) {
      if (options.on_progress) options.on_progress({"validating", done, std::ssize(trials), 0});
    };
    const SampleResult run = sample(trial.options, ranks);
    result.run = run.run;
    for (const auto part : {&Seconds::compile, &Seconds::warmup, &Seconds::sample,
                            &Seconds::transfer, &Seconds::diagnostics}) {
      seconds.*part += run.run.seconds.*part;
    }
    if (!run.run.interrupted)
      result.cases.push_back(judge_trial(trial, run, kFalseAlarms / as_double(trials.size())));
    result.passed = result.passed && !run.run.interrupted && result.cases.back().passed;
  }
  result.run.seed = seed;
  result.run.seconds = seconds;
  result.run.seconds.total = watch.seconds();
  if (options.report) write_file(*options.report, to_html(result));
  return result;
}

}  // namespace manywalk::commands
