// Parses the command line.
#pragma once

#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "host/problem/client.hpp"
#include "manywalk/options.hpp"

namespace manywalk::cli {

enum ExitStatus : int {
  kDone = 0,
  kFailed = 1,
  kBadInput = 2,
  kNotConverged = 3,
  kInterrupted = 130
};

struct Request {
  std::string command;
  Options options;
  std::optional<std::string> by;
  bool json = false;
  bool strict = false;
  bool quiet = false;
  bool source = false;
  std::vector<std::string> files;
  std::int64_t superchains = 0;
  std::vector<std::int64_t> chain_counts;
  std::optional<BetaBinomial> problem;
  manywalk::problem::ClientWishes client;
  bool forces_bar = false;
};

/// An exit status if there is nothing left to do, as after --help. Throws InputError.
[[nodiscard]] std::variant<Request, ExitStatus> parse_arguments(int count,
                                                                const char* const* words);

}  // namespace manywalk::cli
