#include "host/commands/check_gpu.hpp"

#include <fmt/format.h>

#include <nlohmann/json.hpp>

#include "host/backends/gpu/gpu_compiler.hpp"
#include "host/commands/trial_models.hpp"
#include "host/diagnostics/comparison.hpp"
#include "host/sampler/round_off.hpp"
#include "host/support/files.hpp"
#include "host/support/machine.hpp"
#include "host/support/text.hpp"
#include "manywalk/manywalk.hpp"

namespace manywalk::commands {
namespace {

struct Finding {
  bool passed;
  std::string detail;
};

/// The largest difference of two runs' means, in Monte Carlo errors.
double widest_gap(const std::vector<ParameterSummary>& a, const std::vector<ParameterSummary>& b) {
  double widest = a.size() == b.size() ? 0 : kInfinity;
  for (std::size_t i = 0; i < std::min(a.size(), b.size()); ++i) {
    const double gap = std::abs(a[i].mean - b[i].mean) / std::hypot(a[i].mcse_mean, b[i].mcse_mean);
    widest = std::isnan(gap) ? kInfinity : std::max(widest, gap);
  }
  return widest;
}

class GpuCheck {
 public:
  explicit GpuCheck(const Options& options) : options_(options) {}

  GpuReport run() {
    describe_machine();
    if (report_.passed) {
      check_device();
      race_cpu();
    }
    if (is_stopped()) report_.passed = false;
    add(is_stopped() ? "\n**Interrupted.**"
                     : (report_.passed ? "\n**All checks passed.**" : "\n**Some checks failed.**"));
    return std::move(report_);
  }

 private:
  [[nodiscard]] bool is_stopped() const { return options_.stop != nullptr && *options_.stop; }
  void add(const std::string& line) { report_.markdown += line + '\n'; }

  [[nodiscard]] Options on(Backend backend, Options options,
                           Precision precision = Precision::double_) const {
    options.backend = backend;
    options.precision = precision;
    options.seed = 1;
    options.stop = options_.stop;
    if (backend == Backend::cuda) options.devices = options_.devices;
    return options;
  }

  void row(const std::string& title, const std::function<Finding()>& find) {
    if (is_stopped()) return;
    if (options_.on_progress) options_.on_progress({title, rows_++, 0, 0});
    Finding finding;
    try {
      finding = find();
    } catch (const RunError& error) {
      finding = {false, printable(error.what())};
      std::ranges::replace(finding.detail, '|', '/');
    }
    report_.passed = report_.passed && finding.passed;
    add(fmt::format("| {} | {} | {} |", title, finding.passed ? "ok" : "FAILED", finding.detail));
  }

  void describe_machine() {
    add(fmt::format("# manywalk {} on a GPU\n", version()));
    const std::vector<Device> all = devices();
    for (const Device& device : all) {
      if (device.backend != "reference")
        add(fmt::format("- {}: {}", device.backend, printable(device.description)));
    }
    report_.passed = all[0].available;
    if (!report_.passed) return;
    is_simulated_ = all[0].simulated;
    add(fmt::format("- The driver runs CUDA up to {}, and NVRTC is {}",
                    backends::cuda_driver().driver_version(),
                    backends::cuda_driver().compiler_version()));
    for (const auto& gpu : backends::list_gpus()) {
      add(fmt::format("- {}: double precision at 1/{} of single; {} watchdog", printable(gpu.name),
                      gpu.double_slowdown, gpu.has_watchdog ? "a" : "no"));
    }
  }

  // Briefly, since rounding differences grow once a decision differs.
  [[nodiscard]] Finding compare_draws(Options options, std::int64_t warmup) const {
    options.chains = is_simulated_ ? 4 : 64;
    options.warmup = warmup;
    options.draws = 12;
    const double share = diagnostics::share_of_equal_draws(
        sample(on(Backend::reference, options)).stored, sample(on(Backend::cuda, options)).stored);
    return {share > 0.99, fmt::format("{:.1f}% are equal", 100 * share)};
  }

  [[nodiscard]] Finding validate_in(Precision precision) const {
    Options options = on(Backend::cuda, {}, precision);
    if (is_simulated_) {
      options.chains = 256;
      options.step = {"0.2"};
    }
    const ValidationResult result =
        validate(options, is_simulated_ ? std::optional(BetaBinomial{4, 4, 3, 16}) : std::nullopt);
    return {result.passed,
            fmt::format(
                "{} of {} agree; {} more trip the round-off guard",
                std::ranges::count_if(
                    result.cases, [](const ValidationCase& c) { return c.passed && !c.round_off; }),
                result.cases.size(),
                std::ranges::count(result.cases, true, &ValidationCase::round_off))};
  }

  [[nodiscard]] Finding check_round_off() const {
    Options options = on(Backend::cuda, large(), Precision::single);
    options.chains = is_simulated_ ? 4 : 32;
    options.warmup = 63;
    options.draws = 12;
    for (const std::string& warning : sample(options).warnings) {
      if (warning.starts_with(sampler::kRoundOffWarning)) return {false, warning};
    }
    return {true, "the guard, which recomputes the density in double, is silent"};
  }

  void check_device() {
    add("\n## The device\n\n| Check | Result | Detail |\n|---|---|---|");
    row("Draws against the reference, a thread for each chain",
        [this] { return compare_draws(small_trial(), 16); });
    row("Draws against the reference, a team for each chain",
        [this] { return compare_draws(large(), 16); });
    row("Exact Beta posteriors in double precision",
        [this] { return validate_in(Precision::double_); });
    row("Exact Beta posteriors in single precision",
        [this] { return validate_in(Precision::single); });
    row("Round-off of a large model in single precision", [this] { return check_round_off(); });
  }

  [[nodiscard]] Options large() const { return large_trial(is_simulated_ ? 30 : 2000); }

  /// `fit` returns the record of a run and its figures.
  template <class Fit>
  void race(const std::string& title, const Options& options, const Fit& fit, bool in_single) {
    std::vector<ParameterSummary> expected;
    double on_cpu = kNaN;
    const auto time = [&](Backend backend, Precision precision) {
      const Stopwatch watch;
      const auto [record, figures] = fit(on(backend, options, precision));
      const double seconds = watch.seconds();
      if (backend == Backend::cpu) std::tie(expected, on_cpu) = std::pair(figures, seconds);
      const double gap = widest_gap(expected, figures);
      const std::string agreement =
          backend == Backend::cpu ? ""
                                  : fmt::format("; means within {:.1f} errors of the CPU's", gap);
      if (is_simulated_ && backend == Backend::cuda)
        return Finding{gap < 6, "simulated, so not timed" + agreement};
      return Finding{
          gap < 6,
          fmt::format("{:.2f} s, of which compiling {:.2f}; {:.2g} times the CPU's speed{}",
                      seconds, record.seconds.compile, on_cpu / seconds, agreement)};
    };
    row(title + ", CPU", [&] { return time(Backend::cpu, Precision::double_); });
    row(title + ", GPU", [&] { return time(Backend::cuda, Precision::double_); });
    if (in_single)
      row(title + ", GPU in single precision",
          [&] { return time(Backend::cuda, Precision::single); });
  }

  void race_cpu() {
    add("\n## Against the CPU\n\n| Run | Result | Detail |\n|---|---|---|");
    const auto alone = [](const Options& options) {
      const SampleResult result = sample(options);
      return std::pair(result.run, result.parameters);
    };
    const auto by_study = [](const Options& options) {
      const GroupsResult result = sample_by(options, "study");
      std::vector<ParameterSummary> figures;
      for (const GroupResult& group : result.groups)
        figures.insert(figures.end(), group.parameters.begin(), group.parameters.end());
      return std::pair(result.run, figures);
    };
    const TemporaryFolder folder(system_temporary_folder());
    const int groups = is_simulated_ ? 4 : 2000;
    Options small = small_trial();
    Options big = large();
    Options grouped = grouped_trial(groups, folder.path() / "studies.csv");
    small.ess = is_simulated_ ? 1000 : 1e7;
    big.ess = grouped.ess = is_simulated_ ? 200 : 4000;
    if (is_simulated_) {
      big.chains = 4;
      big.warmup = 200;
      big.draws = 100;
    }
    race(fmt::format("Small model, ESS {}", show(small.ess)), small, alone, !is_simulated_);
    race(fmt::format("Large model, {} counts", big.arrays["y"].values.size()), big, alone,
         !is_simulated_);
    race(fmt::format("{} groups", groups), grouped, by_study, !is_simulated_);
  }

  const Options& options_;
  GpuReport report_;
  bool is_simulated_ = false;  // then all is small, since a simulator is slow
  std::int64_t rows_ = 0;
};

}  // namespace

GpuReport check_gpu(const Options& options) {
  const std::string path = options.report.value_or("manywalk-gpu-report.md");
  check_writable(path);
  GpuReport report = GpuCheck(options).run();
  write_file(path, report.markdown);
  report.path = path;
  return report;
}

std::string to_text(const GpuReport& report) {
  return fmt::format("{}\nThis report is in {}.\n", report.markdown, printable(report.path));
}

std::string to_json(const GpuReport& report) {
  const nlohmann::ordered_json json{
      {"passed", report.passed}, {"path", report.path}, {"report", report.markdown}};
  return json.dump(2, ' ', false, nlohmann::json::error_handler_t::replace) + '\n';
}

}  // namespace manywalk::commands
