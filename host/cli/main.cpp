// The program: runs one command of the public API, prints its result, and chooses the exit status.
#include <unistd.h>

#include <csignal>
#include <iostream>

#include "host/cli/arguments.hpp"
#include "host/cli/progress.hpp"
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
  explicit Session(Request request) : request_(std::move(request)), options_(request_.options) {
    options_.stop = &stop_requested;
    options_.on_progress = [this](const Progress& progress) {
      has_begun = true;
      if (!request_.quiet) display_.show(progress);
    };
  }

  ExitStatus run() {
    const std::string& command = request_.command;
    if (command == "sample") return judged(print(sample(options_)).converged);
    if (command == "sweep") return judged(print(sweep(options_)).best.has_value());
    if (command == "summary")
      return judged(print(summarize(request_.files, options_, request_.superchains)).converged);
    if (command == "validate")
      return print(validate(options_, request_.problem)).passed ? kDone : kFailed;
    if (command == "bench")
      return print(bench(options_, request_.chain_counts)).agreed ? kDone : kFailed;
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

  static void write(const std::string& text) {
    if (!(std::cout << text << std::flush))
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
  ProgressDisplay display_;
};

ExitStatus complain(ExitStatus status, const char* message) {
  std::cerr << "error: " << message << '\n';
  return status;
}

ExitStatus run(int count, const char* const* words) {
  try {
    handle_signals();
    auto parsed = parse_arguments(count, words);
    if (const auto* status = std::get_if<ExitStatus>(&parsed)) return *status;
    return Session(std::get<Request>(std::move(parsed))).run();
  } catch (const InputError& error) {
    return complain(kBadInput, error.what());
  } catch (const std::bad_alloc&) {
    return complain(kFailed, "out of memory; lower --chains or --keep");
  } catch (const std::exception& error) {
    return complain(kFailed, error.what());
  }
}

}  // namespace
}  // namespace manywalk::cli

int main(int count, char** words) {
  const int status = manywalk::cli::run(count, words);
  return manywalk::cli::stop_requested ? manywalk::cli::kInterrupted : status;
}
