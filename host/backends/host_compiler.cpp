#include "host/backends/host_compiler.hpp"

#include <dlfcn.h>
#include <fcntl.h>
#include <fmt/format.h>
#include <spawn.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include <cstring>
#include <sstream>

#include "host/backends/cache.hpp"
#include "host/support/machine.hpp"
#include "host/support/text.hpp"

namespace manywalk::backends {
namespace {

namespace fs = std::filesystem;

constexpr std::size_t kMostOutputBytes = std::size_t{1} << 30;

std::optional<std::string> find_program(const std::string& name) {
  const auto is_program = [](const fs::path& path) {
    std::error_code ignored;
    return access(path.c_str(), X_OK) == 0 && fs::is_regular_file(path, ignored);
  };
  if (name.find('/') != std::string::npos) {
    return is_program(name) ? std::optional(name) : std::nullopt;
  }
  std::istringstream folders(environment("PATH").value_or(""));
  for (std::string folder; std::getline(folders, folder, ':');) {
    if (!folder.empty() && is_program(fs::path(folder) / name)) return fs::path(folder) / name;
  }
  return std::nullopt;
}

std::vector<std::string> compiler_flags(bool vectorizes) {
  // No -ffast-math: NaN must reject.
  std::vector<std::string> flags{
      "-std=c++20",      "-O2", "-fPIC",           "-shared",           "-pipe",
      "-fno-math-errno", "-w",  "-fno-exceptions", "-fno-trapping-math"};
  // Two of GCC's passes take a fifth of the time and gain nothing here. Clang ignores these.
  flags.insert(flags.end(), {"-fno-gcse", "-fno-schedule-insns2"});
  if (!vectorizes) return flags;
  flags.insert(flags.end(), {"-ftree-vectorize", "-ffp-contract=fast"});
#ifdef __x86_64__
  const std::string instructions = vector_instructions();
  if (instructions == "AVX-512")
    flags.insert(flags.end(), {"-march=native", "-mprefer-vector-width=512"});
  if (instructions == "AVX2") flags.insert(flags.end(), {"-march=native", "-mno-avx512f"});
#endif
  return flags;
}

// Loops over tables run as fast with these few of GCC's passes, and compile in two thirds of the
// time.
void lighten(const std::string& compiler, std::vector<std::string>& flags) {
  std::error_code ignored;
  const std::string name = fs::canonical(compiler, ignored).filename();
  if (name.find("g++") == std::string::npos || name.find("clang") != std::string::npos) return;
  flags.insert(flags.end(), {"-O1", "-fexpensive-optimizations", "-fstrict-aliasing",
                             "-fno-tree-pta", "-fno-ipa-modref", "-fira-region=one",
                             "-fno-thread-jumps", "--param=ggc-min-heapsize=200000"});
}

std::string identity_of(const std::string& compiler, const std::vector<std::string>& flags) {
  struct stat status {};
  stat(compiler.c_str(), &status);
  return fmt::format("{} {} {} {}\n{}\n{}\n", compiler, status.st_size, status.st_mtime,
                     fmt::join(flags, " "), cpu_information("model name"),
                     cpu_information("flags"));
}

/// Runs a program, with no shell between, and returns its wait status.
int run_program(const std::vector<std::string>& arguments, const fs::path& log) {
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
  pid_t child = 0;
  const int error = posix_spawn(&child, pointers[0], &actions, nullptr, pointers.data(), environ);
  posix_spawn_file_actions_destroy(&actions);
  if (error != 0) {
    throw RunError(fmt::format("cannot run the compiler {}: {}; set MANYWALK_CXX to one that works",
                               printable(arguments[0]), std::strerror(error)));
  }
  int status = 0;
  while (waitpid(child, &status, 0) < 0 && errno == EINTR) continue;
  return status;
}

std::string compile(const Sources& sources, std::vector<std::string> command) {
  const TemporaryFolder folder(system_temporary_folder());
  const fs::path& root = folder.path();
  for (const SourceFile& header : sources.headers) {
    std::error_code ignored;  // writing the file reports it
    fs::create_directories((root / header.path).parent_path(), ignored);
    write_file(root / header.path, header.text);
  }
  write_file(root / "kernel.cpp", sources.main);
  command.insert(command.end(), {"-I", root, root / "kernel.cpp", "-o", root / "kernel.so"});
  const int status = run_program(command, root / "log");
  if (WIFSIGNALED(status)) throw RunError("the compiler was stopped by a signal");
  if (status != 0 || !fs::exists(root / "kernel.so")) {
    sources.refuse(read_input_file(root / "log", kMostOutputBytes));
  }
  return read_input_file(root / "kernel.so", kMostOutputBytes);
}

}  // namespace

SharedLibrary::SharedLibrary(const std::string& path) {
  void* handle = dlopen(path.c_str(), RTLD_NOW | RTLD_LOCAL);
  if (handle == nullptr) throw RunError(printable(dlerror()));
  handle_ = {handle, dlclose};
}

void* SharedLibrary::find(const char* name) const {
  void* symbol = dlsym(handle_.get(), name);
  if (symbol == nullptr) throw RunError(printable(dlerror()));
  return symbol;
}

std::string find_compiler() {
  for (const char* variable : {"MANYWALK_CXX", "CXX"}) {
    const auto named = environment(variable);
    // CXX is often a whole command, such as "ccache g++", which is for build systems.
    if (!named || (variable == std::string_view("CXX") && named->find(' ') != std::string::npos))
      continue;
    if (const auto path = find_program(*named)) return *path;
    throw RunError(
        fmt::format("{} names the compiler {}, which was not found; unset it, or set it to "
                    "g++ or clang++",
                    variable, quote(*named)));
  }
  for (const char* name : {"g++", "clang++", "c++"}) {
    if (const auto path = find_program(name)) return *path;
  }
  throw RunError(
      "no C++ compiler was found on PATH, and each model is compiled before it runs; "
      "install one (apt install g++), or set MANYWALK_CXX to its path");
}

std::string vector_instructions() {
  const std::string cap = lowercase(environment("MANYWALK_SIMD").value_or("avx512"));
  if (cap != "avx512" && cap != "avx2" && cap != "portable") {
    throw InputError(
        fmt::format("MANYWALK_SIMD is {}; it must be avx512, avx2 or portable", quote(cap)));
  }
#ifdef __x86_64__
  if (cap == "avx512" && __builtin_cpu_supports("avx512dq")) return "AVX-512";
  if (cap != "portable" && __builtin_cpu_supports("avx2")) return "AVX2";
#endif
  return "portable";
}

SharedLibrary compile_library(const Sources& sources, bool vectorizes,
                              std::vector<std::string>& warnings) {
  const std::string compiler = find_compiler();
  std::vector<std::string> command = compiler_flags(vectorizes);
  if (vectorizes && sources.is_table_driven) lighten(compiler, command);
  CacheEntry entry(identity_of(compiler, command) + sources.concatenated(), ".so", warnings);
  if (!entry.load()) {
    command.insert(command.begin(), compiler);
    entry.store(compile(sources, std::move(command)));
  }
  try {
    return SharedLibrary(entry.path());
  } catch (const RunError& error) {
    throw RunError(
        fmt::format("cannot load the compiled kernel: {}; set XDG_CACHE_HOME to a folder "
                    "from which programs may run",
                    error.what()));
  }
}

}  // namespace manywalk::backends
