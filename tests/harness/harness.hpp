// What most tests need: paths, ready-made options, and assertions in units of Monte Carlo error.
#pragma once

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <optional>
#include <string>
#include <vector>

#include "host/support/files.hpp"
#include "manywalk/manywalk.hpp"

namespace manywalk::test {

using ::testing::AllOf;
using ::testing::Contains;
using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::Not;
using Strings = std::vector<std::string>;

std::string project_path(const std::string& relative);
std::string read_file(const std::string& path);

/// A model of models/ or tests/cases/, on the cpu back end with seed 1.
Options case_options(const std::string& name);
Options text_options(const std::string& model, Strings set = {});
Options with_length(Options options, std::int64_t chains, std::int64_t warmup, std::int64_t draws);

const ParameterSummary& parameter(const Summary& summary, const std::string& name);

/// Within 4.5 standard errors, which a right sampler misses once in 150,000 times.
::testing::AssertionResult has_mean(const ParameterSummary& found, double mean, double error = 0);

/// The message of the InputError that the call throws.
template <class Call>
std::string refusal(const Call& call) {
  try {
    (void)call();
  } catch (const InputError& error) {
    return error.what();
  }
  return "(nothing was refused)";
}

std::string refusal_of(const Options& options);

class Scratch {
 public:
  [[nodiscard]] std::string path(const std::string& name) const { return folder_.path() / name; }
  std::string write(const std::string& name,
                    const std::string& bytes) const;  // NOLINT(modernize-use-nodiscard)

 private:
  TemporaryFolder folder_{system_temporary_folder()};
};

class ScopedVariable {
 public:
  ScopedVariable(std::string name, const std::string& value);
  ScopedVariable(const ScopedVariable&) = delete;
  ScopedVariable& operator=(const ScopedVariable&) = delete;
  ~ScopedVariable();

 private:
  std::string name_;
  std::optional<std::string> before_;
};

struct Outcome {
  int status;
  std::string out;
  std::string err;
};

/// Runs a shell command in the project's root, in which `manywalk` is the built program.
Outcome shell(const std::string& command);

/// Whether the plug-in was built, and mpirun is there.
bool has_mpi();

inline const std::string kTwoRanks =
    "OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1 ASAN_OPTIONS=detect_leaks=0 timeout "
    "300 mpirun --oversubscribe -n 2 ";
inline const std::string kDoses = " models/doses/model.bug --data models/doses/data.csv ";
inline const std::string kCoin = " models/coin/model.bug --data models/coin/data.json ";
inline const std::string kSalamanders =
    " models/salamanders/model.bug --data models/salamanders/data.json ";

}  // namespace manywalk::test
