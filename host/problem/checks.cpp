#include "host/problem/checks.hpp"

#include <fmt/format.h>

#include <random>

#include "host/support/numbers.hpp"
#include "host/support/text.hpp"
#include "manywalk/errors.hpp"

namespace manywalk::problem {
namespace {

constexpr std::int64_t kMostIterations = 1'000'000'000'000'000;

template <class Integer>
void require_between(const char* flag, const std::optional<Integer>& value, std::int64_t least,
                     std::int64_t most) {
  if (!value || (*value >= least && *value <= most)) return;
  throw InputError(fmt::format("{} is {}, but must be at {} {}", flag, *value,
                               *value < least ? "least" : "most", *value < least ? least : most));
}

void require_inside(const char* flag, std::optional<double> value, double most) {
  if (!value || (*value > 0 && *value < most)) return;
  throw InputError(fmt::format("{} is {}, but must be above 0 and {}", flag, show(*value),
                               most == kInfinity ? "finite" : "below " + show(most)));
}

}  // namespace

void check_options(const Options& options) {
  require_between("--chains", options.chains, 1, kMostIterations);
  require_between("--warmup", options.warmup, 0, kMostIterations);
  require_between("--thin", options.thin, 1, 1'000'000'000);
  require_between("--draws", options.draws, 1, kMostIterations / options.thin.value_or(1));
  require_between("--keep", options.keep, 0, kMostIterations);
  require_between("--threads", options.threads, 1, 1024);
  require_between("--block-size", options.block_size, 1, 1024);
  if (options.team && *options.team != 1 &&
      (*options.team % 32 != 0 || *options.team < 32 || *options.team > 256))
    throw InputError(
        fmt::format("--team is {}, but must be 1, or a multiple of 32 up to 256", *options.team));
  require_between("--slice", options.slice, 1, kMostIterations);
  if (!options.resume || options.ess != kAsCheckpointed) require_inside("--ess", options.ess, 1e15);
  require_inside("--checkpoint-seconds", options.checkpoint_seconds, kInfinity);
  if (options.checkpoint_seconds && !options.checkpoint)
    throw InputError("--checkpoint-seconds goes with --checkpoint");
  require_inside("--max-seconds", options.max_seconds, kInfinity);
  require_inside("--target-acceptance", options.target_acceptance, 1);
  require_inside("--hdi", options.hdi, 1);
  const bool on_cpu = options.backend == Backend::cpu || options.backend == Backend::reference;
  if (on_cpu && !options.devices.empty()) throw InputError("--device goes with --backend cuda");
  if (options.engine == Engine::interpreted &&
      (options.backend == Backend::cuda || !options.devices.empty()))
    throw InputError("--engine interpreted is for a CPU; a GPU compiles each model with NVRTC");
}

backends::Hardware hardware_of(const Options& options) {
  return {options.backend,    options.precision.value_or(Precision::double_),
          options.threads,    options.devices,
          options.block_size, options.engine};
}

backends::Demand demand_of(const Options& options) {
  return {options.ess, options.chains, options.warmup,
          options.draws ? std::optional(*options.draws * options.thin.value_or(1)) : std::nullopt,
          options.team};
}

void refuse_options_of_one_run(const Options& options, std::string_view command) {
  for (const auto& [flag, is_given] : {std::pair("--checkpoint", options.checkpoint.has_value()),
                                       {"--resume", options.resume.has_value()},
                                       {"--criteria", options.criteria},
                                       {"--predictive", options.predictive}}) {
    if (is_given)
      throw InputError(fmt::format("{} is for a single run of sample, so it does not go with {}",
                                   flag, command));
  }
}

Options without_files(Options options) {
  options.output.clear();
  options.coda = options.report = options.checkpoint = options.resume = std::nullopt;
  options.checkpoint_seconds.reset();
  options.criteria = options.predictive = false;
  return options;
}

std::uint64_t choose_seed(const Options& options) {
  return options.seed ? *options.seed : std::random_device{}();
}

}  // namespace manywalk::problem
