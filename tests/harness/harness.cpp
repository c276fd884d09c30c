#include "tests/harness/harness.hpp"

#include <sys/wait.h>

#include <algorithm>
#include <cmath>
#include <fstream>

#include "host/support/machine.hpp"

namespace manywalk::test {

namespace fs = std::filesystem;

std::string project_path(const std::string& relative) { return MANYWALK_ROOT "/" + relative; }
std::string read_file(const std::string& path) { return read_input_file(path, 1 << 30); }

Options text_options(const std::string& model, Strings set) {
  Options options;
  options.model = "m.bug";
  options.model_text = model;
  options.set = std::move(set);
  options.backend = Backend::cpu;
  options.seed = 1;
  return options;
}

Options case_options(const std::string& name) {
  const std::string shipped = project_path("models/" + name);
  const std::string folder = fs::exists(shipped) ? shipped : project_path("tests/cases/" + name);
  Options options = text_options("");
  options.model_text.reset();
  options.model = folder + (fs::exists(folder + "/model.hpp") ? "/model.hpp" : "/model.bug");
  options.data = {folder + "/data.json"};
  return options;
}

Options with_length(Options options, std::int64_t chains, std::int64_t warmup, std::int64_t draws) {
  options.chains = chains;
  options.warmup = warmup;
  options.draws = draws;
  return options;
}

const ParameterSummary& parameter(const Summary& summary, const std::string& name) {
  for (const ParameterSummary& each : summary.parameters) {
    if (each.name == name) return each;
  }
  throw std::out_of_range("no parameter " + name);
}

::testing::AssertionResult has_mean(const ParameterSummary& found, double mean, double error) {
  const double z = (found.mean - mean) / std::hypot(found.mcse_mean, error);
  return (std::abs(z) < 4.5 ? ::testing::AssertionSuccess() : ::testing::AssertionFailure())
         << found.name << " has mean " << found.mean << ", which is " << z << " errors from "
         << mean;
}

std::string refusal_of(const Options& options) {
  return refusal([&options] { return explain(options); });
}

std::string Scratch::write(const std::string& name, const std::string& bytes) const {
  std::ofstream(path(name), std::ios::binary) << bytes;
  return path(name);
}

ScopedVariable::ScopedVariable(std::string name, const std::string& value)
    : name_(std::move(name)), before_(environment(name_.c_str())) {
  setenv(name_.c_str(), value.c_str(), 1);
}

ScopedVariable::~ScopedVariable() {
  before_ ? setenv(name_.c_str(), before_->c_str(), 1) : unsetenv(name_.c_str());
}

bool has_mpi() {
  return fs::exists(fs::path(MANYWALK_PROGRAM).parent_path() / "../lib/libmanywalk_mpi.so") &&
         shell("command -v mpirun").status == 0;
}

Outcome shell(const std::string& command) {
  const Scratch scratch;
  const ScopedVariable root("ROOT", MANYWALK_ROOT);
  const ScopedVariable folder("OUTPUTS", scratch.path(""));
  const ScopedVariable path("PATH", fs::path(MANYWALK_PROGRAM).parent_path().string() + ":" +
                                        environment("PATH").value_or(""));
  const int status = std::system(
      (R"(cd "$ROOT" && ()" + command + "\n" + R"() >"$OUTPUTS/out" 2>"$OUTPUTS/err")").c_str());
  return {WEXITSTATUS(status), read_file(scratch.path("out")), read_file(scratch.path("err"))};
}

}  // namespace manywalk::test
