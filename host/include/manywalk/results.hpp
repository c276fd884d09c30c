// What the commands return. A figure that is undefined is NaN.
#pragma once

#include <cstdint>
#include <limits>
#include <optional>
#include <string>
#include <vector>

#include "manywalk/options.hpp"

namespace manywalk {

inline constexpr double kUndefined = std::numeric_limits<double>::quiet_NaN();

struct ParameterSummary {
  std::string name;
  double mean = kUndefined;
  double sd = kUndefined;
  double mode = kUndefined;
  double q2_5 = kUndefined;
  double q50 = kUndefined;
  double q97_5 = kUndefined;
  double hdi_low = kUndefined;
  double hdi_high = kUndefined;
  double mcse_mean = kUndefined;
  double ess_mean = kUndefined;
  double ess_bulk = kUndefined;
  double ess_tail = kUndefined;
  double rhat = kUndefined;
  double rhat_nested = kUndefined;
  double rhat_nested_limit = kUndefined;
  double acceptance = kUndefined;
  double step = kUndefined;
  std::vector<double> histogram;  // shares of the draws in equal bins between the next two
  double histogram_low = kUndefined;
  double histogram_high = kUndefined;
};

/// The draws that are in memory: every `stride`-th of the first `chains` chains.
struct Draws {
  std::int64_t chains = 0;
  std::int64_t draws = 0;
  std::int64_t stride = 1;
  std::vector<std::vector<double>> values;  // for each parameter, chain after chain
};

/// The first chains during warm-up. It is kept only for a report.
struct WarmupTrace {
  std::int64_t chains = 0;
  std::vector<std::int64_t> iterations;
  std::vector<std::vector<double>> values;  // for the first parameters, iteration after iteration
};

struct Summary {
  std::int64_t chains = 0;
  std::int64_t draws = 0;
  std::int64_t superchains = 0;  // chain c began at start c % superchains; 0 if that is not known
  double hdi = 0.95;
  bool converged = false;
  std::string diagnostic;  // on which the verdict rests: "split R-hat" or "nested R-hat"
  std::vector<std::string> warnings;
  std::vector<ParameterSummary> parameters;
  Draws stored;
  WarmupTrace warmup_trace;
};

struct Seconds {
  double compile = 0;  // that the run waited for it
  double warmup = 0;
  double sample = 0;
  double transfer = 0;  // between host and GPU, during the two before
  double diagnostics = 0;
  double total = 0;
};

/// How a run was made.
struct RunRecord {
  std::string backend;
  std::string device;
  std::string precision;
  std::int64_t warmup = 0;
  std::int64_t thin = 1;
  std::uint64_t seed = 0;
  bool interrupted = false;
  Seconds seconds;
  std::string engine;  // "interpreted" or "compiled", as the run ended
};

struct Mode {
  double share = kUndefined;            // of the posterior, by importance sampling
  double visited = kUndefined;          // the share of the draws
  std::optional<std::size_t> relabels;  // an earlier mode, if this is that one with labels swapped
  std::vector<double> means;            // of each parameter
};

/// An estimate of how well the model predicts new data.
struct PredictiveScore {
  double elpd = kUndefined;  // the expected log predictive density; -2 times it is WAIC or LOOIC
  double elpd_se = kUndefined;
  double parameters = kUndefined;  // their effective number
};

struct ObservationScore {
  std::string name;
  double elpd_loo = kUndefined;
  double p_loo = kUndefined;
  double pareto_k = kUndefined;  // infinite if the largest weights are all alike
  double elpd_waic = kUndefined;
  double p_waic = kUndefined;
};

struct Criteria {
  double mean_deviance = kUndefined;
  double pd = kUndefined;  // half the variance of the deviance
  double dic = kUndefined;
  PredictiveScore waic;
  PredictiveScore loo;
  std::int64_t draws = 0;  // on which those two rest
  std::string unit;        // what counts as one observation
  std::vector<ObservationScore> pointwise;
};

struct SampleResult : Summary {
  RunRecord run;
  double updates = 0;         // proposals made after warm-up, in all chains
  double gradient_moves = 0;  // those of them that were Hamiltonian
  double divergences = 0;
  std::vector<Mode> modes;  // the heaviest first; empty unless several were found
  std::vector<std::string> spoiled_by_labels;  // parameters
  std::int64_t observations = 0;               // observed nodes; 0 for a model in C++
  std::int64_t unknowns = 0;
  std::optional<Criteria> criteria;
  bool prior_only = false;  // nothing was observed
};

struct GroupResult {
  std::string label;
  std::optional<std::string> error;  // why it was not fitted
  std::int64_t rows = 0;
  std::int64_t chains = 0;
  std::int64_t warmup = 0;
  std::int64_t draws = 0;
  std::int64_t thin = 1;
  bool converged = false;
  std::vector<std::string> warnings;
  std::vector<ParameterSummary> parameters;  // without histograms
};

struct GroupsResult {
  RunRecord run;  // its seconds of warm-up, sampling and diagnostics are sums over the groups
  std::string column;
  double hdi = 0.95;
  bool converged = false;           // every group was fitted, and did
  std::vector<GroupResult> groups;  // in the order in which they first appear
  std::vector<std::string> warnings;
};

struct CellParameter {
  std::string name;
  double mean = kUndefined;
  double acceptance = kUndefined;
  double ess_per_draw = kUndefined;
  double ess_per_draw_error = kUndefined;
  double autocorrelation = kUndefined;  // at lag 1
  double squared_jump = kUndefined;
};

struct SweepCell {
  std::vector<double> steps;  // one for each of SweepResult::step_names
  bool converged = false;
  std::vector<CellParameter> parameters;

  [[nodiscard]] double least_ess_per_draw() const;
};

struct SweepAxis {
  std::string name;  // empty if it sets every step
  std::vector<double> values;
  bool is_relative = false;  // multiples of the steps that warm-up found
};

struct SweepResult {
  RunRecord run;
  std::int64_t chains = 0;  // in each cell
  std::int64_t draws = 0;
  double updates = 0;
  std::vector<SweepAxis> axes;  // the last varies fastest among the cells
  std::vector<std::string> step_names;
  std::vector<SweepCell> cells;
  std::optional<std::size_t> best;
  std::string best_flags;  // for `sample`
  std::vector<std::string> warnings;
};

struct ValidationCheck {
  std::string name;
  double found = kUndefined;
  double exact = kUndefined;
  double p_value = kUndefined;
  bool passed = false;
};

struct ValidationCase {
  BetaBinomial problem;
  std::string walk;
  bool passed = false;
  bool round_off = false;  // the guard fired, so a mismatch was announced and is excused
  std::int64_t chains = 0;
  std::vector<ValidationCheck> checks;
  std::vector<double> histogram;        // shares of the chains' last draws
  std::vector<double> exact_histogram;  // the probabilities of the same bins
  double histogram_low = kUndefined;
  double histogram_high = kUndefined;
  std::vector<std::string> warnings;
};

struct ValidationResult {
  RunRecord run;
  bool passed = false;
  double false_alarm_rate = 0;  // of the whole command, for a right sampler
  std::vector<ValidationCase> cases;
};

struct BenchRow {
  std::string model;
  RunRecord run;
  std::int64_t chains = 0;
  std::int64_t draws = 0;
  bool simulated = false;  // its times are a CPU's, so it has no ratios
  double updates_per_second = kUndefined;
  double ess_per_second = kUndefined;
  double versus_reference = kUndefined;  // in double, at its fastest
  double versus_cpu = kUndefined;        // at the same precision and chain count
};

struct BenchAgreement {
  std::string model;
  std::string backend;
  double share = 0;  // of draws that equal the reference's
  bool agrees = false;
};

struct BenchCrossover {
  std::string model;
  std::string precision;
  std::optional<std::int64_t> chains;  // from which on the GPU is ahead
};

struct BenchResult {
  bool agreed = false;
  bool interrupted = false;
  std::vector<BenchAgreement> agreements;
  std::vector<BenchRow> rows;
  std::vector<BenchCrossover> crossovers;
  std::vector<std::string> warnings;
};

struct Explanation {
  std::vector<std::string> nodes;
  std::vector<std::string> updates;
  std::vector<std::string> rewrites;
  std::vector<std::string> memory;
  std::vector<std::string> monitors;
  std::vector<std::string> warnings;
  std::string source;
  std::string engine;
  std::vector<std::string> prediction;
};

struct Device {
  std::string backend;
  int number = 0;
  bool available = false;
  bool simulated = false;
  std::string description;  // or why it is unavailable
};

}  // namespace manywalk
