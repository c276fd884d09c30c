// The `bench` command: the same work on each back end, precision and chain count.
#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "host/backends/gpu/gpu_compiler.hpp"
#include "host/backends/host_compiler.hpp"
#include "host/backends/selection.hpp"
#include "host/commands/sample.hpp"
#include "host/diagnostics/comparison.hpp"
#include "host/diagnostics/verdict.hpp"
#include "host/problem/checks.hpp"
#include "host/support/embedded.hpp"
#include "host/support/files.hpp"

namespace manywalk::commands {
namespace {

constexpr double kSecondsPerRow = 0.15;
constexpr std::int64_t kBenchWarmup = 200;
constexpr std::int64_t kMostReferenceChains = 1024;  // its rate does not depend on the count
constexpr std::int64_t kMostSimulatedChains = 1024;
constexpr double kMostRowWork = 2e11;  // in the plan's units of cost

struct Subject {
  std::string name;
  Options options;
};

std::vector<Subject> subjects_of(const Options& options) {
  if (!options.model.empty() || options.model_text)
    return {{options.model.empty() ? "model" : options.model, options}};
  if (!options.data.empty() || !options.set.empty() || !options.monitor.empty()) {
    throw InputError("--data, --set and --monitor need a MODEL");
  }
  std::vector<Subject> subjects;
  for (const char* name : {"coin", "salamanders", "latent_trait", "cords"}) {
    Subject& subject = subjects.emplace_back(Subject{name, options});
    subject.options.model = fmt::format("{}models/{}/model.bug", kBuiltIn, name);
    subject.options.data = {fmt::format("{}models/{}/data.json", kBuiltIn, name)};
  }
  return subjects;
}

class Bench {
 public:
  Bench(const Options& options, std::vector<std::int64_t> chain_counts, Cluster* ranks)
      : options_(options), ranks_(ranks), chain_counts_(std::move(chain_counts)) {
    backends_.push_back(Backend::reference);
    if (options.backend != Backend::reference) backends_.push_back(Backend::cpu);
    if (wants_gpu(problem::hardware_of(options))) backends_.push_back(Backend::cuda);
    precisions_ = options.precision ? std::vector{*options.precision}
                                    : std::vector{Precision::double_, Precision::single};
    if (options.chains) chain_counts_.push_back(*options.chains);
    std::ranges::sort(chain_counts_);
    seed_ = problem::choose_seed(options);
  }

  BenchResult run() {
    const std::vector<Subject> subjects = subjects_of(options_);
    result_.agreed = true;
    for (const Subject& subject : subjects) check_agreement(subject);
    for (const Subject& subject : subjects) {
      const std::size_t first = result_.rows.size();
      for (const Precision precision : precisions_) {
        for (const Backend backend : backends_) {
          if (result_.agreed && !result_.interrupted) time_rows(subject, backend, precision);
        }
      }
      compare(std::span(result_.rows).subspan(first));
    }
    return std::move(result_);
  }

 private:
  [[nodiscard]] Options options_for(const Subject& subject, Backend backend,
                                    Precision precision) const {
    Options options = problem::without_files(subject.options);
    options.backend = backend;
    options.precision = precision;
    options.seed = seed_;
    if (backend != Backend::cuda) options.devices.clear();
    // A row must not change its engine while it is timed.
    if (options.engine == Engine::automatic && backends::has_compiler())
      options.engine = Engine::compiled;
    options.on_progress = [this,
                           phase = fmt::format("timing {} on {}", subject.name,
                                               backends::name_of(backend))](const Progress& inner) {
      if (options_.on_progress) options_.on_progress({phase, inner.done, 0, 0});
    };
    return options;
  }

  SampleResult run_once(Compiled& compiled, const Options& options) {
    problem::check_options(options);
    SampleResult run = run_sampler(compiled, options);
    result_.interrupted = result_.interrupted || run.run.interrupted;
    return run;
  }

  // Briefly, since rounding differences grow once a chain's accept decision differs.
  void check_agreement(const Subject& subject) {
    Draws reference;
    for (const Backend backend : backends_) {
      Options options = options_for(subject, backend, Precision::double_);
      options.chains = 64;
      options.warmup = 16;
      options.draws = 24;
      options.thin = 1;
      options.keep.reset();
      Compiled compiled(options, Purpose::sample, ranks_);
      const SampleResult run = run_once(compiled, options);
      compile_seconds_[{subject.name, backend}] = run.run.seconds.compile;
      if (result_.interrupted) return;
      if (backend == Backend::reference) {
        reference = run.stored;
        result_.warnings.insert(result_.warnings.end(), compiled.warnings.begin(),
                                compiled.warnings.end());
        continue;
      }
      const double share = diagnostics::share_of_equal_draws(reference, run.stored);
      result_.agreements.push_back({subject.name, backends::name_of(backend), share, share > 0.99});
      result_.agreed = result_.agreed && share > 0.99;
    }
  }

  [[nodiscard]] std::vector<std::int64_t> counts_for(const Compiled& compiled,
                                                     Backend backend) const {
    if (!chain_counts_.empty()) return chain_counts_;
    std::vector<std::int64_t> counts{64};
    for (const std::int64_t count : {1 << 10, 1 << 14, 1 << 18}) {
      const bool is_real_gpu = backends_.back() == Backend::cuda &&
                               !backends::is_simulated(backends::list_gpus()[0].name);
      if ((backend == Backend::reference && count > kMostReferenceChains) ||
          (count == 1 << 18 && !is_real_gpu) ||
          (backends::is_simulated(compiled.record.device) && count > kMostSimulatedChains) ||
          as_double(count) * compiled.problem.plan.sweep_cost() * kBenchWarmup > kMostRowWork) {
        break;
      }
      counts.push_back(count);
    }
    return counts;
  }

  void time_rows(const Subject& subject, Backend backend, Precision precision) {
    Options options = options_for(subject, backend, precision);
    Compiled compiled(options, Purpose::sample, ranks_);
    compiled.compile(options);
    if (precision == Precision::double_)
      compiled.record.seconds.compile = compile_seconds_[{subject.name, backend}];
    const bool is_simulated = backends::is_simulated(compiled.record.device);
    options.warmup = options_.warmup.value_or(kBenchWarmup);
    options.keep = options_.keep.value_or(1 << 17);
    for (const std::int64_t chains : counts_for(compiled, backend)) {
      options.chains = chains;
      options.draws = options_.draws.value_or(64);
      SampleResult run = run_once(compiled, options);
      const double seconds = run.run.seconds.sample;
      if (!options_.draws && !is_simulated && seconds < kSecondsPerRow / 2 &&
          !result_.interrupted) {
        options.draws = static_cast<std::int64_t>(64 * std::min(1e4, kSecondsPerRow / seconds));
        run = run_once(compiled, options);
      }
      if (result_.interrupted) return;
      BenchRow& row = result_.rows.emplace_back(
          BenchRow{subject.name, run.run, chains, run.draws, is_simulated});
      if (is_simulated) {
        row.run.seconds = {row.run.seconds.compile,     kNaN, kNaN, kNaN,
                           row.run.seconds.diagnostics, kNaN};
      } else {
        row.updates_per_second = run.updates / run.run.seconds.sample;
        row.ess_per_second = diagnostics::least_ess(run) / run.run.seconds.sample;
      }
    }
    if (is_simulated && !std::exchange(has_warned_, true)) {
      result_.warnings.emplace_back(
          "the CUDA device is simulated: it ran and agreed, but its times are a CPU's and are left "
          "out");
    }
  }

  void compare(std::span<BenchRow> rows) {
    double reference = kNaN;
    for (const BenchRow& row : rows) {
      if (row.run.backend == "reference" && row.run.precision == rows[0].run.precision)
        reference = std::fmax(reference, row.updates_per_second);
    }
    for (BenchRow& row : rows) {
      row.versus_reference = row.updates_per_second / reference;
      if (row.run.backend != "cuda" || row.simulated) continue;
      const auto rival = std::ranges::find_if(rows, [&row](const BenchRow& other) {
        return other.run.backend == "cpu" && other.run.precision == row.run.precision &&
               other.chains == row.chains;
      });
      if (rival != rows.end()) row.versus_cpu = row.updates_per_second / rival->updates_per_second;
    }
    const std::vector<BenchCrossover> found = diagnostics::find_crossovers(rows);
    result_.crossovers.insert(result_.crossovers.end(), found.begin(), found.end());
  }

  const Options& options_;
  Cluster* ranks_;
  std::vector<std::int64_t> chain_counts_;
  std::vector<Backend> backends_;
  std::vector<Precision> precisions_;
  std::map<std::pair<std::string, Backend>, double>
      compile_seconds_;  // in double, from the first use
  std::uint64_t seed_;
  BenchResult result_;
  bool has_warned_ = false;
};

}  // namespace

BenchResult bench(const Options& options, const std::vector<std::int64_t>& chain_counts,
                  Cluster* ranks) {
  Options checked = options;
  for (const std::int64_t count : chain_counts) {
    checked.chains = count;
    problem::check_options(checked);
  }
  problem::check_options(options);
  check_report(destination_of(options));
  BenchResult result = Bench(options, chain_counts, ranks).run();
  if (options.report) write_file(*options.report, to_html(result));
  return result;
}

}  // namespace manywalk::commands
