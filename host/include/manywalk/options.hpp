// What to run, and how. The fields mirror the command line's flags: see docs/commands.md.
#pragma once

#include <atomic>
#include <cstdint>
#include <functional>
#include <map>
#include <optional>
#include <string>
#include <vector>

namespace manywalk {

enum class Backend : std::uint8_t { automatic, cuda, cpu, reference };
enum class Precision : std::uint8_t { double_, single };
enum class Update : std::uint8_t { automatic, componentwise, joint, gradient };
enum class Proposal : std::uint8_t { normal, uniform };
enum class Scale : std::uint8_t { natural, unconstrained };
enum class Engine : std::uint8_t { automatic, interpreted, compiled };
enum class ArrayOrder : std::uint8_t { column, row };

/// A phase that cannot count its work, such as "compiling", is reported once, with zeros.
struct Progress {
  std::string phase;
  std::int64_t done = 0;   // iterations of this phase
  std::int64_t total = 0;  // as planned so far; 0 if that is not known
  double ess = 0;          // the least so far; 0 if that is not known
  std::string notice;      // in just one report: why the run will be long
};

/// Data that are already in memory.
struct Array {
  std::vector<double> values;       // last index fastest; NaN is missing
  std::vector<std::int64_t> shape;  // if empty, that of a vector, or of a scalar for one value
  std::vector<std::string> levels;  // if the values are the codes 1..K of these labels
  bool is_column = false;           // of a table, so no warning says that the model does not use it
};

/// An option that is left empty is chosen by manywalk.
struct Options {
  std::string model;                      // the path of a BUGS model or a C++ header
  std::optional<std::string> model_text;  // used instead of reading `model`
  std::vector<std::string> data;          // paths
  std::vector<std::string> set;           // "NAME=VALUE"
  std::vector<std::string> init;          // "NAME=VALUE", or paths
  std::optional<ArrayOrder> order;        // of the arrays in R and WinBUGS files
  std::vector<std::string> monitor;

  std::optional<std::int64_t> chains;
  std::optional<std::int64_t> warmup;
  std::optional<std::int64_t> draws;
  std::optional<std::int64_t> thin;
  std::optional<std::int64_t> keep;
  double ess = 4000;
  std::optional<double> max_seconds;

  Update update = Update::automatic;
  std::optional<Proposal> proposal;
  std::vector<std::string> step;  // "X" or "NAME=X"; in a sweep, lists and ranges too
  std::optional<Scale> scale;
  std::optional<double> target_acceptance;

  double hdi = 0.95;
  std::optional<std::uint64_t> seed;

  Backend backend = Backend::automatic;
  std::optional<Precision> precision;
  std::optional<int> threads;
  std::vector<int> devices;
  std::optional<int> block_size;      // CUDA threads in a block
  std::optional<std::int64_t> slice;  // most iterations in a launch

  std::vector<std::string> output;  // .csv or .nc
  std::optional<std::string> coda;  // a prefix
  std::optional<std::string> report;

  std::function<void(const Progress&)> on_progress;
  const std::atomic<bool>* stop = nullptr;  // once true, the run ends and reports what it has

  std::map<std::string, Array> arrays;  // more data; they come after `data` and before `set`

  Engine engine = Engine::automatic;  // it changes the speed, and never the draws
  std::optional<int> team;            // GPU threads that share each chain

  std::optional<std::string> checkpoint;     // the path at which the run's state is saved
  std::optional<double> checkpoint_seconds;  // between two saves
  /// The checkpoint to go on from. It supplies the options that are left empty, and the length of
  /// the run if `draws` is empty and `ess` is kAsCheckpointed.
  std::optional<std::string> resume;

  bool criteria = false;    // DIC, WAIC and LOO; a .nc file then holds the log likelihood
  bool predictive = false;  // a .nc file holds a replicate of the data for each draw
};

inline constexpr double kAsCheckpointed = 0;

/// One problem for `validate`: a Beta prior and a binomial count.
struct BetaBinomial {
  double a = 1;
  double b = 1;
  double heads = 0;
  double tosses = 0;
};

}  // namespace manywalk
