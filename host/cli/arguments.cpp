#include "host/cli/arguments.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>
#include <charconv>

#include "host/support/numbers.hpp"
#include "host/support/text.hpp"
#include "manywalk/manywalk.hpp"

namespace manywalk::cli {
namespace {

// CLI11's own conversions read 010 as eight, and -1 as a huge unsigned number.
template <class Number>
Number number_from(const std::string& flag, const std::string& text) {
  const auto value = parse_number(trim(text));
  if constexpr (std::is_integral_v<Number>) {
    Number exact = 0;
    const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), exact);
    if (error == std::errc() && end == text.data() + text.size()) return exact;
    if (!value || !is_whole(*value))
      throw InputError(fmt::format("{} needs a whole number, not {}", flag, quote(text)));
    if (*value < as_double(std::numeric_limits<Number>::min()) ||
        std::abs(*value) > std::min(9e15, as_double(std::numeric_limits<Number>::max()))) {
      throw InputError(fmt::format("{} {} is out of range", flag, quote(text)));
    }
  } else if (!value) {
    throw InputError(fmt::format("{} needs a number, not {}", flag, quote(text)));
  }
  return static_cast<Number>(*value);
}

class Command {
 public:
  Command(CLI::App& app, Request& request, const std::string& name, const std::string& purpose)
      : app_(*app.add_subcommand(name, purpose)), request_(request), options_(request.options) {
    app_.callback([&request, name] { request.command = name; });
    flag("--json", request.json, "Print JSON instead of a table");
    flag("-q,--quiet", request.quiet, "Show no progress");
    app_.add_flag("--r-bar", request.forces_bar)->group("");
  }

  CLI::App& app() { return app_; }

  Command& flag(const std::string& name, bool& target, const std::string& help) {
    app_.add_flag(name, target, help);
    return *this;
  }

  Command& text(const std::string& name, const std::string& type, const std::string& help,
                const std::function<void(const std::string&)>& take) {
    app_.add_option_function<std::string>(name, take, help)
        ->type_name(type)
        ->multi_option_policy(CLI::MultiOptionPolicy::TakeLast);
    return *this;
  }

  // Taken whole: CLI11 would read "[a,b]" as a list of its own.
  Command& repeated(const std::string& name, std::vector<std::string>& target,
                    const std::string& type, const std::string& help) {
    const auto take = [&target](const CLI::results_t& values) {
      target = values;
      return true;
    };
    app_.add_option(name, take, help + "; repeatable")
        ->type_name(type)
        ->multi_option_policy(CLI::MultiOptionPolicy::TakeAll);
    return *this;
  }

  template <class Number, class Target>
  Command& number(const std::string& name, Target& target, const std::string& help) {
    return text(
        name, std::is_integral_v<Number> ? "N" : "X", help,
        [&target, name](const std::string& value) { target = number_from<Number>(name, value); });
  }

  template <class Number>
  Command& numbers(const std::string& name, std::vector<Number>& target, const std::string& help) {
    return text(name, "N,N...", help, [&target, name](const std::string& list) {
      for (const std::string& value : split_list(list, ','))
        target.push_back(number_from<Number>(name, value));
    });
  }

  /// The words are in the order of the enumeration.
  template <class Enum, class Target>
  Command& choice(const std::string& name, Target& target, const std::vector<std::string>& words,
                  const std::string& help) {
    const std::string all = fmt::format("{}", fmt::join(words, "|"));
    return text(name, all, help, [&target, name, words, all](const std::string& word) {
      const auto found = std::ranges::find(words, word);
      if (found == words.end())
        throw InputError(fmt::format("{} is {}, but must be one of {}", name, quote(word), all));
      target = static_cast<Enum>(found - words.begin());
    });
  }

  Command& model_options(bool is_required) {
    app_.add_option("MODEL", options_.model,
                    "A BUGS model, an R script that holds one, or a C++ header")
        ->required(is_required);
    return repeated("--data", options_.data, "[NAME=]FILE",
                    "A table, .xlsx, R's text, .rds or .RData, JSON, or WinBUGS data; with NAME=, "
                    "one matrix")
        .repeated("--set", options_.set, "NAME=VALUE", "One more datum, such as N=39 or y=1,0,3")
        .choice<ArrayOrder>("--order", options_.order, {"column", "row"},
                            "How R and WinBUGS files fill arrays [by their form]")
        .repeated("--init", options_.init, "NAME=VALUE|FILE", "Starting values [scattered]")
        .monitor_option();
  }

  Command& monitor_option() {
    return repeated("--monitor", options_.monitor, "A,B", "Nodes to report");
  }
  Command& chains_option(const std::string& help) {
    return number<std::int64_t>("--chains", options_.chains, help);
  }

  Command& summary_options() {
    return text("--report", "FILE.html", "Save one self-contained page of plots",
                [&report = options_.report](const std::string& path) { report = path; })
        .number<double>("--hdi", options_.hdi, "Mass of the highest-density interval [0.95]")
        .number<int>("--threads", options_.threads, "CPU threads [all cores]");
  }

  Command& sampler_options() {
    return number<std::int64_t>("--warmup", options_.warmup,
                                "Iterations discarded first [until the chains agree]")
        .number<std::int64_t>("--draws", options_.draws,
                              "Draws of each chain [until --ess is reached]")
        .number<double>("--ess", options_.ess,
                        "Effective sample size to reach for every node [4000]")
        .number<double>("--max-seconds", options_.max_seconds,
                        "Stop then, and report what there is [120 for automatic lengths]")
        .number<std::int64_t>("--thin", options_.thin, "Iterations for each draw")
        .number<std::int64_t>("--keep", options_.keep,
                              "Most draws to store for each node [from a memory budget]")
        .choice<Update>("--update", options_.update, {"auto", "componentwise", "joint", "gradient"},
                        "Which parameters move together [auto]")
        .choice<Proposal>("--proposal", options_.proposal, {"normal", "uniform"},
                          "Shape of the random step [normal]")
        .repeated(
            "--step", options_.step, "[NAME=]X",
            "Fixed sd or half-width: the textbook walk. A sweep takes X,Y and FROM:TO:COUNT[:log]")
        .choice<Scale>("--scale", options_.scale, {"natural", "unconstrained"},
                       "Walk on the parameter, or on its log or logit")
        .number<double>("--target-acceptance", options_.target_acceptance,
                        "What warm-up tunes for [0.44; less for blocks]")
        .number<std::uint64_t>("--seed", options_.seed, "Makes the output repeatable [random]")
        .choice<Backend>("--backend", options_.backend, {"auto", "cuda", "cpu", "reference"},
                         "Where the chains run [auto]")
        .choice<Precision>("--precision", options_.precision, {"double", "single"},
                           "Of the chains' arithmetic [double]")
        .choice<Engine>(
            "--engine", options_.engine, {"auto", "interpreted", "compiled"},
            "Whether a CPU compiles the model; the draws are the same [if the run is long]")
        .numbers("--device", options_.devices, "GPUs to use [all]")
        .number<int>("--block-size", options_.block_size, "CUDA threads in a block")
        .number<int>("--team", options_.team,
                     "CUDA threads that share each chain of a large model [by its size]")
        .number<std::int64_t>("--slice", options_.slice,
                              "Most iterations between two looks at the clock [by time]")
        .summary_options();
  }

  Command& path(const std::string& name, std::optional<std::string>& target,
                const std::string& help) {
    return text(name, "FILE", help, [&target](const std::string& value) { target = value; });
  }

  Command& checkpoint_options() {
    return path("--checkpoint", options_.checkpoint,
                "Save the run's state there: at intervals, when it is stopped, and at its end")
        .number<double>("--checkpoint-seconds", options_.checkpoint_seconds,
                        "The interval [10, or 20 times as long as a save takes]")
        .path("--resume", options_.resume,
              "Go on from a checkpoint, to its own goal or a higher --draws or --ess");
  }

  /// For the R package alone, and so not in the help.
  Command& client_options() {
    problem::ClientWishes& client = request_.client;
    repeated("--r-hint", client.hints, "FILE", "")
        .flag("--r-skip-absent", client.skips_absent_monitors, "")
        .number<std::int64_t>("--r-pool", client.pool, "")
        .path("--r-draws", client.draws, "")
        .path("--r-penalties", client.penalties, "")
        .flag("--r-state-only", client.saves_no_draws, "");
    for (CLI::Option* option : app_.get_options()) {
      if (option->get_name().starts_with("--r-")) option->group("");
    }
    return *this;
  }

  Command& strict_option() {
    return flag("--strict", request_.strict, "Exit with 3 if not converged");
  }

 private:
  CLI::App& app_;
  Request& request_;
  Options& options_;
};

struct ProblemFlags {
  std::vector<double> prior;
  std::optional<double> heads;
  std::optional<double> tosses;

  [[nodiscard]] std::optional<BetaBinomial> problem() const {
    if (prior.empty() && !heads && !tosses) return std::nullopt;
    if (!prior.empty() && prior.size() != 2)
      throw InputError("--prior takes two shapes, such as 4,4");
    if (heads.has_value() != tosses.has_value())
      throw InputError("--heads and --tosses go together");
    return BetaBinomial{prior.empty() ? 1 : prior[0], prior.empty() ? 1 : prior[1],
                        heads.value_or(0), tosses.value_or(0)};
  }
};

void add_commands(CLI::App& app, Request& request, ProblemFlags& flags) {
  Options& options = request.options;
  Command(app, request, "sample", "Run chains and summarise the posterior")
      .model_options(true)
      .chains_option("Number of chains [suits the machine]")
      .sampler_options()
      .strict_option()
      .checkpoint_options()
      .client_options()
      .flag("--criteria", options.criteria, "Work out DIC, WAIC and LOO, to compare models")
      .flag("--predictive", options.predictive, "Put new data from each draw in the .nc file")
      .text("--by", "COLUMN", "Fit each group of the table's rows separately",
            [&request](const std::string& column) { request.by = column; })
      .repeated("--output", options.output, "FILE",
                "Save the draws as .csv, as .nc for ArviZ, or with - to stdout; with --by, the "
                "summaries as .csv or .json")
      .text("--coda", "PREFIX", "Save the draws as PREFIXindex.txt and PREFIXchain1.txt...",
            [&options](const std::string& prefix) { options.coda = prefix; });
  Command(app, request, "sweep", "Try a grid of step sizes, and name the best")
      .model_options(true)
      .chains_option("Chains of one cell")
      .sampler_options()
      .strict_option()
      .repeated("--output", options.output, "FILE", "Save the cells as .csv");
  Command(app, request, "validate", "Hold the sampler against exact Beta posteriors")
      .numbers("--prior", flags.prior,
               "The shapes of one problem's Beta prior [a grid of problems]")
      .number<double>("--heads", flags.heads, "Its successes")
      .number<double>("--tosses", flags.tosses, "Its trials")
      .repeated("--init", options.init, "theta=VALUE", "Starting value [dispersed]")
      .chains_option("Number of chains [4096]")
      .sampler_options();
  Command(app, request, "bench", "Time each back end and precision on the same work")
      .model_options(false)
      .numbers("--chains", request.chain_counts, "Chain counts to time [a range]")
      .sampler_options();
  Command(app, request, "summary", "Diagnose draws that are on disk")
      .monitor_option()
      .summary_options()
      .strict_option()
      .number<std::int64_t>("--superchains", request.superchains,
                            "Chains c and c + N shared a start, for nested R-hat")
      .app()
      .add_option("FILE", request.files, "CSV, Stan CSV, CODA, .nc, or a column of numbers")
      ->required();
  Command(app, request, "explain", "Check a model with its data, and print its plan")
      .model_options(true)
      .chains_option("Number of chains")
      .sampler_options()
      .flag("--source", request.source, "Print the generated code");
  Command(app, request, "check-gpu", "Test the GPU, race it against the CPU, and write a report")
      .text("--report", "FILE", "Where the report goes [manywalk-gpu-report.md]",
            [&options](const std::string& path) { options.report = path; })
      .numbers("--device", options.devices, "GPUs to use [all]");
  Command(app, request, "devices", "List the back ends, and why any is unavailable").app();
}

}  // namespace

std::variant<Request, ExitStatus> parse_arguments(int count, const char* const* words) {
  Request request;
  ProblemFlags flags;
  CLI::App app("manywalk: a massively parallel Metropolis sampler for BUGS models", "manywalk");
  app.set_version_flag("--version", "manywalk " + version());
  app.require_subcommand(1);
  add_commands(app, request, flags);
  std::vector<std::string> commands;
  for (const CLI::App* command : app.get_subcommands({})) commands.push_back(command->get_name());
  if (count < 2 || (words[1][0] != '-' && std::ranges::count(commands, words[1]) == 0)) {
    throw InputError(
        fmt::format("{}; the commands are {}, and each has --help",
                    count < 2 ? "no command was given" : "unknown command " + quote(words[1]),
                    fmt::join(commands, ", ")));
  }
  try {
    app.parse(count, words);
  } catch (const CLI::Success& done) {
    app.exit(done);
    return kDone;
  } catch (const CLI::ParseError& error) {
    throw InputError(printable(error.what()) + "; see --help");
  }
  request.problem = flags.problem();
  if (request.options.resume && app.get_subcommand("sample")->count("--ess") == 0)
    request.options.ess = kAsCheckpointed;
  return request;
}

}  // namespace manywalk::cli
