#include "host/backends/host_compiler.hpp"

#include <dlfcn.h>
#include <fmt/format.h>
#include <fmt/ranges.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include "host/support/machine.hpp"
#include "host/support/text.hpp"

namespace manywalk::backends {
namespace {

namespace fs = std::filesystem;

constexpr std::size_t kMostOutputBytes = std::size_t{1} << 30;

std::vector<std::string> compiler_flags(bool vectorizes) {
  // No -ffast-math: NaN must reject. No contraction: the interpreter must round alike.
  std::vector<std::string> flags{"-std=c++20",
                                 "-O2",
                                 "-fPIC",
                                 "-shared",
                                 "-pipe",
                                 "-fno-math-errno",
                                 "-w",
                                 "-fno-exceptions",
                                 "-fno-trapping-math",
                                 "-ffp-contract=off"};
  // Two of GCC's passes take a fifth of the time and gain nothing here. Clang ignores these.
  flags.insert(flags.end(), {"-fno-gcse", "-fno-schedule-insns2"});
  if (!vectorizes) return flags;
  flags.emplace_back("-ftree-vectorize");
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

std::string identity_of(const std::vector<std::string>& command) {
  struct stat status {};
  stat(command[0].c_str(), &status);
  return fmt::format("{} {} {}\n{}\n{}\n", status.st_size, status.st_mtime, fmt::join(command, " "),
                     cpu_information("model name"), cpu_information("flags"));
}

std::vector<std::string> command_for(const Sources& sources, bool vectorizes) {
  const std::string compiler = find_compiler();
  std::vector<std::string> command = compiler_flags(vectorizes);
  if (vectorizes && sources.is_table_driven) lighten(compiler, command);
  command.insert(command.begin(), compiler);
  return command;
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
      "no C++ compiler was found on PATH, and a C++ model or --engine compiled needs one; "
      "install one (apt install g++), or set MANYWALK_CXX to its path");
}

bool has_compiler() {
  try {
    return !find_compiler().empty();
  } catch (const RunError&) {
    if (environment("MANYWALK_CXX")) throw;
    return false;
  }
}

std::string vector_instructions() {
  const std::string cap = lowercase(environment("MANYWALK_SIMD").value_or("avx512"));
  if (cap != "avx512" && cap != "avx2" && cap != "portable") {
    throw InputError(
        fmt::format("MANYWALK_SIMD is {}; it must be avx512, avx2 or portable", quote(cap)));
  }
#ifdef __x86_64__
  if (cap == "avx512" && __builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512vl"))
    return "AVX-512";
  if (cap != "portable" && __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))
    return "AVX2";
#endif
  return "portable";
}

Compilation::Compilation(Sources sources, bool vectorizes, std::vector<std::string>& warnings)
    : sources_(std::move(sources)),
      command_(command_for(sources_, vectorizes)),
      entry_(identity_of(command_) + sources_.concatenated(), ".so", warnings) {}

std::optional<SharedLibrary> Compilation::from_cache() const {
  const std::optional<std::string> bytes = entry_.load();
  return bytes ? std::optional(load(*bytes)) : std::nullopt;
}

void Compilation::start(bool is_background) {
  const fs::path& root = folder_.emplace(system_temporary_folder()).path();
  for (const SourceFile& header : sources_.headers) {
    std::error_code ignored;  // writing the file reports it
    fs::create_directories((root / header.path).parent_path(), ignored);
    write_file(root / header.path, header.text);
  }
  write_file(root / "kernel.cpp", sources_.main);
  std::vector<std::string> command = command_;
  command.insert(command.end(), {"-I", root, root / "kernel.cpp", "-o", root / "kernel.so"});
  try {
    compiler_.emplace(command, root / "log", is_background);
  } catch (const std::system_error& error) {
    throw RunError(fmt::format("cannot run the compiler {}: {}; set MANYWALK_CXX to one that works",
                               printable(command[0]), error.code().message()));
  }
}

SharedLibrary Compilation::finish() {
  const int status = compiler_->wait();
  const fs::path& root = folder_->path();
  if (WIFSIGNALED(status)) throw RunError("the compiler was stopped by a signal");
  if (status != 0 || !fs::exists(root / "kernel.so"))
    sources_.refuse(read_input_file(root / "log", kMostOutputBytes));
  const std::string bytes = read_input_file(root / "kernel.so", kMostOutputBytes);
  entry_.store(bytes);
  return load(bytes);
}

// What is mapped is a copy of our own: on NFS, another host could take the entry from under us.
SharedLibrary Compilation::load(const std::string& bytes) const {
  const auto from_copy = [&bytes](const fs::path& path) {
    write_file(path, bytes);
    const std::unique_ptr<const char, int (*)(const char*)> remover(path.c_str(), unlink);
    return SharedLibrary(path);
  };
  try {
    return from_copy(entry_.private_path());
  } catch (const RunError& error) {
    try {
      return from_copy(TemporaryFolder(system_temporary_folder()).path() / "kernel.so");
    } catch (const RunError&) {
      throw RunError(
          fmt::format("cannot load the compiled kernel: {}; set XDG_CACHE_HOME to a folder "
                      "from which programs may run",
                      error.what()));
    }
  }
}

SharedLibrary compile_library(Sources sources, bool vectorizes,
                              std::vector<std::string>& warnings) {
  Compilation compilation(std::move(sources), vectorizes, warnings);
  if (const auto library = compilation.from_cache()) return *library;
  compilation.start(false);
  return compilation.finish();
}

}  // namespace manywalk::backends
