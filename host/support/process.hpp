// Another program, run with no shell between.
#pragma once

#include <sys/types.h>

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

namespace manywalk {

/// The path of a program, which is looked for on PATH unless the name has a slash.
[[nodiscard]] std::optional<std::string> find_program(const std::string& name);

class Process {
 public:
  /// Its output goes to `log`. One in the background does not get the terminal's Ctrl-C. Throws
  /// std::system_error.
  Process(const std::vector<std::string>& arguments, const std::filesystem::path& log,
          bool is_background);
  Process(const Process&) = delete;
  Process& operator=(const Process&) = delete;

  /// Stops it, if it still runs.
  ~Process();

  [[nodiscard]] bool has_ended() { return reap(false); }

  /// Returns its wait status.
  int wait();

 private:
  bool reap(bool blocks);

  pid_t child_ = 0;
  bool is_background_;
  std::optional<int> status_;
};

}  // namespace manywalk
