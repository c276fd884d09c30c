#include "host/commands/sample.hpp"

#include "host/backends/cluster/shared_chains.hpp"
#include "host/backends/selection.hpp"
#include "host/commands/cpu_in_reserve.hpp"
#include "host/commands/resuming.hpp"
#include "host/commands/saving.hpp"
#include "host/problem/checks.hpp"
#include "host/sampler/run.hpp"
#include "host/support/text.hpp"

namespace manywalk::commands {
namespace {

void check_wishes_of_fit(const Options& options) {
  if (options.predictive && !has_netcdf(destination_of(options)))
    throw InputError("--predictive writes its draws to a .nc file; add --output NAME.nc");
  if (options.criteria && options.keep == 0)
    throw InputError("--criteria needs draws, and --keep 0 stores none; leave it out");
}

// The store may thin its draws to half of its budget.
void make_room_for_pool(const Problem& problem, std::int64_t pool, problem::RunSize& size) {
  if (pool == 0) return;
  size.budget = std::max(size.budget, 2 * pool + 4 * problem::kSuperchains);
  problem::require_memory(
      32 * as_double(pool) * problem.plan.layout.monitors,
      counted(pool, "draw") + " of " + counted(problem.plan.layout.monitors, "node"),
      "thin more, or monitor fewer nodes");
}

void count_nodes(const problem::Model& model, SampleResult& result) {
  const std::vector<graph::Random>& randoms = model.graph.randoms;
  for (const graph::Random& random : randoms)
    ++(random.observed ? result.observations : result.unknowns);
  if (model.user) result.observations = 0;
  result.prior_only = std::ranges::none_of(randoms, graph::Graph::is_evidence);
}

void announce(const Options& options, const char* phase) {
  if (options.on_progress) options.on_progress({phase});
}

double most_seconds(const Options& options) {
  return options.max_seconds.value_or(sampler::kDefaultMostSeconds);
}

}  // namespace

Compiled::Compiled(const Options& options, Purpose purpose, Cluster* cluster,
                   problem::ClientWishes wishes)
    : ranks(cluster), client(std::move(wishes)) {
  problem::check_options(options);
  record.seed = problem::choose_seed(options);
  announce(options, "planning");
  problem = prepare(options, purpose, record.seed, warnings, nullptr, client);
}

sampler::Starts Compiled::find_starts(const Options& options, std::int64_t chains) {
  announce(options, "finding starts");
  sampler::Limits limits = limits_of(options);
  limits.seconds_spent = std::min(watch.seconds(), most_seconds(options) / 2);
  try {
    if (const auto hints = problem::read_hints(problem.model.graph, client.hints); !hints.empty())
      return sampler::find_hinted_starts(problem, hints, chains, record.seed, limits);
    return sampler::find_starts(problem,
                                problem::read_given_starts(problem.model.graph, options, warnings),
                                chains, record.seed, limits);
  } catch (const InputError& error) {
    rethrow_with(error, warnings);
  }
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

SampleResult run_sampler(Compiled& compiled, const Options& options, sampler::Archive* resumed) {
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
  problem::RunSize size = size_run(problem, *compiled.kernel, options, compiled.record.seed);
  make_room_for_pool(problem, compiled.client.pool, size);
  starts.points.resize(std::min(std::ssize(starts.points), size.population.chains));
  sampler::RunRequest request{settings_of(options),
                              std::move(limits),
                              std::move(starts),
                              size,
                              compiled.record,
                              {options.checkpoint, options.checkpoint_seconds, "",
                               !compiled.client.saves_no_draws, resumed}};
  request.settings.least_stored = compiled.client.pool;
  if (options.checkpoint)
    request.checkpoint.header =
        checkpoint_header(options, problem, compiled.record, size.population.chains);
  SampleResult result = sampler::run_chains(
      problem, *compiled.kernel, request, [&](SampleResult& run, sampler::DrawSpool* spool) {
        use_draws(options, problem, compiled.client, run, spool);
      });
  count_nodes(problem.model, result);
  result.warnings.insert(result.warnings.begin(), compiled.warnings.begin(),
                         compiled.warnings.end());
  record_engine(compiled.kernel->engine(), result.run, result.warnings);
  result.run.seconds.total = compiled.watch.seconds();
  return result;
}

SampleResult sample(const Options& options, Cluster* ranks, const problem::ClientWishes& client) {
  check_draw_files(destination_of(options));
  check_checkpoint_path(options);
  check_wishes_of_fit(options);
  SampleResult result = with_cpu_in_reserve(options, ranks, [&](Options chosen) {
    std::optional<Checkpoint> resumed;
    if (options.resume) chosen = resumed.emplace(*options.resume).complete(std::move(chosen));
    Compiled compiled(chosen, Purpose::sample, ranks, client);
    if (resumed) resumed->check(compiled.problem);
    return run_sampler(compiled, chosen, resumed ? &resumed->rest() : nullptr);
  });
  if (options.report) write_file(*options.report, to_html(result));
  return result;
}

}  // namespace manywalk::commands
