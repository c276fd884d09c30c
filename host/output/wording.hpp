// The tables and sentences that the terminal and the report share.
#pragma once

#include "host/output/text_table.hpp"
#include "manywalk/results.hpp"

namespace manywalk::output {

[[nodiscard]] TextTable parameter_table(const Summary& summary);
/// With the means of the nodes that tell the modes apart best.
[[nodiscard]] TextTable mode_table(const SampleResult& result);
[[nodiscard]] TextTable criteria_table(const Criteria& criteria);
[[nodiscard]] std::string describe_observations(const Criteria& criteria);
[[nodiscard]] TextTable cell_table(const SweepResult& result,
                                   const std::vector<std::size_t>& cells);
[[nodiscard]] TextTable check_table(const ValidationCase& entry);
[[nodiscard]] TextTable bench_table(const BenchResult& result);

[[nodiscard]] std::string verdict_of(const Summary& summary);
[[nodiscard]] std::string verdict_of(const ValidationResult& result);
[[nodiscard]] std::string outcome_of(const ValidationCase& entry);

/// "on cpu (AVX2, 4 threads) in double precision, seed 1".
[[nodiscard]] std::string verdict_of(const SampleResult& result);
[[nodiscard]] std::string describe_size(const SampleResult& result);
[[nodiscard]] std::string describe_run(const RunRecord& run);
[[nodiscard]] std::string describe_problem(const BetaBinomial& problem);
[[nodiscard]] std::string describe_sweep(const SweepResult& result);
[[nodiscard]] std::string steps_of(const SweepResult& result, const SweepCell& cell);
[[nodiscard]] std::vector<std::string> describe_crossovers(const BenchResult& result);

}  // namespace manywalk::output
