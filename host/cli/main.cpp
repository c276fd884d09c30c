// The program: runs one command of the public API, prints its result, and chooses the exit status.
#include <unistd.h>

#include <csignal>
#include <iostream>

#include <algorithm>
#include "host/cli/arguments.hpp"
#include "host/cli/progress.hpp"
#include "host/commands/check_gpu.hpp"
#include "host/commands/commands.hpp"
#include "manywalk/manywalk.hpp"

namespace manywalk::cli {
namespace {

std::atomic<bool> stop_requested = false;
std::atomic<bool> has_begun = false;  // before the first launch there is nothing to save

extern "C" void request_stop(int /*signal*/) {
  if (!has_begun) _exit(kInterrupted);
  stop_requested = true;
}

void handle_signals() {
  struct sigaction action {};
  action.sa_handler = request_stop;
  action.sa_flags = SA_RESTART;
  sigaction(SIGINT, &action, nullptr);
  sigaction(SIGTERM, &action, nullptr);
  // A file that hits a size limit must fail as on a full disk, and be cleaned up.
  action.sa_handler = SIG_IGN;
  sigaction(SIGXFSZ, &action, nullptr);
}

class Session {
 public:
  Session(Request request, cluster::Cluster* ranks)
      : request_(std::move(request)),
        options_(request_.options),
        ranks_(ranks),
        display_(request_.forces_bar) {
    options_.stop = &stop_requested;
    options_.on_progress = [this](const Progress& progress) {
      if (!is_wait(progress)) has_begun = true;
      if (!request_.quiet) display_.show(progress);
    };
  }

  ExitStatus run() {
    const std::string& command = request_.command;
    if (request_.by)
      return judged(print(commands::sample_by(options_, *request_.by, ranks_)).converged);
    if (command == "sample")
      return judged(print(commands::sample(options_, ranks_, request_.client)).converged);
    if (command == "sweep")
      return judged(print(commands::sweep(options_, ranks_)).best.has_value());
    if (command == "summary")
      return judged(print(summarize(request_.files, options_, request_.superchains)).converged);
    if (command == "validate")
      return print(commands::validate(options_, request_.problem, ranks_)).passed ? kDone : kFailed;
    if (command == "bench")
      return print(commands::bench(options_, request_.chain_counts, ranks_)).agreed ? kDone
                                                                                    : kFailed;
    if (command == "check-gpu")
      return print(commands::check_gpu(options_)).passed ? kDone : kFailed;
    if (command == "devices") {
      print(devices());
    } else if (request_.source && !request_.json) {
      write(explain(options_).source);
    } else {
      print(explain(options_));
    }
    return kDone;
  }

 private:
  [[nodiscard]] ExitStatus judged(bool converged) const {
    return request_.strict && !converged ? kNotConverged : kDone;
  }

  void write(const std::string& text) const {
    const bool is_taken = std::ranges::count(options_.output, "-") > 0 || options_.report == "-";
    if (!((is_taken ? std::cerr : std::cout) << text << std::flush))
      throw RunError("cannot write the result to standard output");
  }

  template <class Result>
  Result print(Result result) {
    display_.clear();
    write(request_.json ? to_json(result) : to_text(result));
    if constexpr (requires { result.warnings; }) {
      for (const std::string& warning : result.warnings) std::cerr << "warning: " + warning + '\n';
    }
    return result;
  }

  Request request_;
  Options& options_;
  cluster::Cluster* ranks_;
  ProgressDisplay display_;
};

template <class Work>
ExitStatus reporting_errors(const std::string& who, const Work& work) {
  const auto complain = [&who](ExitStatus status, const char* message) {
    std::cerr << "error: " + who + message + '\n';
    return status;
  };
  try {
    return work();
  } catch (const InputError& error) {
    return complain(kBadInput, error.what());
  } catch (const std::bad_alloc&) {
    return complain(kFailed, "out of memory; lower --chains or --keep");
  } catch (const std::exception& error) {
    return complain(kFailed, error.what());
  }
}

// A rank that fails ends the whole job, since rank 0 may be waiting for it.
ExitStatus serve_rank_zero(cluster::Cluster& ranks, int count, const char* const* words) {
  has_begun = true;
  const ExitStatus status = reporting_errors("rank " + std::to_string(ranks.rank()) + ": ", [&] {
    commands::serve(ranks, [&] {
      Options options = std::get<Request>(parse_arguments(count, words)).options;
      options.stop = &stop_requested;
      return options;
    });
    return kDone;
  });
  if (status != kDone) ranks.abort(status);
  return kDone;
}

ExitStatus run(int count, const char* const* words) {
  handle_signals();
  cluster::Cluster* ranks = nullptr;
  const ExitStatus status = reporting_errors("", [&] {
    ranks = cluster::join();
    if (ranks != nullptr && ranks->rank() > 0) return serve_rank_zero(*ranks, count, words);
    auto parsed = parse_arguments(count, words);
    if (const auto* done = std::get_if<ExitStatus>(&parsed)) return *done;
    return Session(std::get<Request>(std::move(parsed)), ranks).run();
  });
  if (ranks != nullptr) ranks->leave(status);
  return status;
}

}  // namespace
}  // namespace manywalk::cli

int main(int count, char** words) {
  const int status = manywalk::cli::run(count, words);
  return manywalk::cli::stop_requested ? manywalk::cli::kInterrupted : status;
}
