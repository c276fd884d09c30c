#include "host/commands/sample.hpp"

#include "host/backends/cluster/shared_chains.hpp"
#include "host/backends/selection.hpp"
#include "host/commands/cpu_in_reserve.hpp"
#include "host/problem/checks.hpp"
#include "host/sampler/run.hpp"

namespace manywalk::commands {
namespace {

void save_draws(const Options& options, const SampleResult& result, sampler::DrawSpool* spool) {
  if (options.output.empty() && !options.coda) return;
  data::DrawSource source = output::stored_source(result);
  if (spool != nullptr) {
    source = {result.chains, result.draws, 1,
              [spool](const data::TileVisitor& visit) { spool->read(visit); }};
  }
  write_draw_files(destination_of(options), provenance_of(options, result), result, source);
}

void announce(const Options& options, const char* phase) {
  if (options.on_progress) options.on_progress({phase});
}

double most_seconds(const Options& options) {
  return options.max_seconds.value_or(sampler::kDefaultMostSeconds);
}

}  // namespace

Compiled::Compiled(const Options& options, Purpose purpose, Cluster* cluster) : ranks(cluster) {
  problem::check_options(options);
  record.seed = problem::choose_seed(options);
  announce(options, "planning");
  problem = prepare(options, purpose, record.seed, warnings);
}

sampler::Starts Compiled::find_starts(const Options& options, std::int64_t chains) {
  announce(options, "finding starts");
  sampler::Limits limits = limits_of(options);
  limits.seconds_spent = std::min(watch.seconds(), most_seconds(options) / 2);
  return sampler::find_starts(problem,
                              problem::read_given_starts(problem.model.graph, options, warnings),
                              chains, record.seed, limits);
}

backends::Hardware Compiled::chosen_hardware(const Options& options) const {
  backends::Hardware hardware = problem::hardware_of(options);
  hardware.backend = problem.prediction.backend;
  return hardware;
}

void Compiled::compile(const Options& options) {
  if (kernel) return;
  announce(options, "compiling");
  const Stopwatch compiling;
  const backends::Hardware hardware = chosen_hardware(options);
  kernel = ranks != nullptr ? share_kernel(*ranks, problem.plan, hardware, warnings)
                            : compile_here(problem.plan, hardware, warnings);
  record.backend = backends::name_of(kernel->backend());
  record.device = kernel->device();
  record.precision = backends::name_of(hardware.precision);
  record.seconds.compile = compiling.seconds();
}

SampleResult run_sampler(Compiled& compiled, const Options& options) {
  const Problem& problem = compiled.problem;
  refuse_absurd_chains(problem, as_double(options.chains.value_or(1)), "lower --chains");
  check_room_for_draws(destination_of(options), options.chains.value_or(1),
                       options.draws.value_or(1), problem.plan.layout.monitors);
  const bool is_first_run = !compiled.kernel;
  const Stopwatch starting;
  sampler::Starts starts = compiled.find_starts(
      options, options.chains.value_or(problem::most_starts(problem, options)));
  sampler::Limits limits = limits_of(options);
  limits.seconds_spent = starting.seconds();
  compiled.compile(options);
  // Planning and compiling cannot be cut short, and must not leave the chains without time.
  if (is_first_run)
    limits.seconds_spent = std::max(limits.seconds_spent,
                                    std::min(compiled.watch.seconds(), most_seconds(options) / 2));
  const problem::RunSize size = size_run(problem, *compiled.kernel, options, compiled.record.seed);
  starts.points.resize(std::min(std::ssize(starts.points), size.population.chains));
  SampleResult result = sampler::run_chains(
      problem, *compiled.kernel,
      {settings_of(options), std::move(limits), std::move(starts), size, compiled.record},
      [&options](const SampleResult& run, sampler::DrawSpool* spool) {
        save_draws(options, run, spool);
      });
  result.warnings.insert(result.warnings.begin(), compiled.warnings.begin(),
                         compiled.warnings.end());
  record_engine(compiled.kernel->engine(), result.run, result.warnings);
  result.run.seconds.total = compiled.watch.seconds();
  return result;
}

SampleResult sample(const Options& options, Cluster* ranks) {
  check_draw_files(destination_of(options));
  SampleResult result = with_cpu_in_reserve(options, ranks, [ranks](const Options& chosen) {
    Compiled compiled(chosen, Purpose::sample, ranks);
    return run_sampler(compiled, chosen);
  });
  if (options.report) write_file(*options.report, to_html(result));
  return result;
}

}  // namespace manywalk::commands
