#include "host/support/process.hpp"

#include <fcntl.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>
#include <sstream>

#include "host/support/machine.hpp"

namespace manywalk {

std::optional<std::string> find_program(const std::string& name) {
  const auto is_program = [](const std::filesystem::path& path) {
    std::error_code ignored;
    return access(path.c_str(), X_OK) == 0 && std::filesystem::is_regular_file(path, ignored);
  };
  if (name.find('/') != std::string::npos) {
    return is_program(name) ? std::optional(name) : std::nullopt;
  }
  std::istringstream folders(environment("PATH").value_or(""));
  for (std::string folder; std::getline(folders, folder, ':');) {
    if (!folder.empty() && is_program(std::filesystem::path(folder) / name))
      return std::filesystem::path(folder) / name;
  }
  return std::nullopt;
}

Process::Process(const std::vector<std::string>& arguments, const std::filesystem::path& log,
                 bool is_background)
    : is_background_(is_background) {
  std::vector<char*> pointers;
  pointers.reserve(arguments.size() + 1);
  for (const std::string& argument : arguments)
    pointers.push_back(const_cast<char*>(argument.c_str()));
  pointers.push_back(nullptr);
  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  posix_spawn_file_actions_addopen(&actions, STDIN_FILENO, "/dev/null", O_RDONLY, 0);
  posix_spawn_file_actions_addopen(&actions, STDOUT_FILENO, log.c_str(), O_WRONLY | O_CREAT, 0600);
  posix_spawn_file_actions_adddup2(&actions, STDOUT_FILENO, STDERR_FILENO);
  posix_spawnattr_t attributes;
  posix_spawnattr_init(&attributes);
  // In a group of its own, it can be stopped together with its children.
  if (is_background) posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETPGROUP);
  const int error =
      posix_spawn(&child_, pointers[0], &actions, &attributes, pointers.data(), environ);
  posix_spawnattr_destroy(&attributes);
  posix_spawn_file_actions_destroy(&actions);
  if (error != 0) throw std::system_error(error, std::generic_category());
}

Process::~Process() {
  if (has_ended()) return;
  kill(is_background_ ? -child_ : child_, SIGTERM);
  wait();
}

int Process::wait() {
  while (!reap(true)) continue;
  return *status_;
}

bool Process::reap(bool blocks) {
  if (status_) return true;
  int status = 0;
  const pid_t found = waitpid(child_, &status, blocks ? 0 : WNOHANG);
  // A host that ignores SIGCHLD leaves no status to fetch.
  if (found > 0 || (found < 0 && errno != EINTR)) status_ = status;
  return status_.has_value();
}

}  // namespace manywalk
