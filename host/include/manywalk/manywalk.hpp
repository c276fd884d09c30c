// manywalk's public API: one function for each command. All throw InputError or RunError.
#pragma once

#include "manywalk/errors.hpp"
#include "manywalk/options.hpp"
#include "manywalk/results.hpp"

namespace manywalk {

[[nodiscard]] SampleResult sample(const Options& options);

/// Fits each group of rows that share a label in `column`. A bad group gets an `error` of its own.
[[nodiscard]] GroupsResult sample_by(const Options& options, const std::string& column);

[[nodiscard]] SweepResult sweep(const Options& options);

/// Without a problem, runs the default grid.
[[nodiscard]] ValidationResult validate(const Options& options,
                                        const std::optional<BetaBinomial>& problem = {});

/// Without a model, times the shipped ones; without chain counts, a range of them.
[[nodiscard]] BenchResult bench(const Options& options,
                                const std::vector<std::int64_t>& chain_counts = {});

/// Diagnoses draws on disk. Of the options it uses `monitor`, `hdi`, `threads` and `report`.
[[nodiscard]] Summary summarize(const std::vector<std::string>& paths, const Options& options = {},
                                std::int64_t superchains = 0);

[[nodiscard]] Explanation explain(const Options& options);
[[nodiscard]] std::vector<Device> devices();
[[nodiscard]] std::string version();

[[nodiscard]] std::string to_json(const SampleResult& result);
[[nodiscard]] std::string to_json(const GroupsResult& result);
[[nodiscard]] std::string to_json(const Summary& summary);
[[nodiscard]] std::string to_json(const SweepResult& result);
[[nodiscard]] std::string to_json(const ValidationResult& result);
[[nodiscard]] std::string to_json(const BenchResult& result);
[[nodiscard]] std::string to_json(const Explanation& explanation);
[[nodiscard]] std::string to_json(const std::vector<Device>& devices);

[[nodiscard]] std::string to_text(const SampleResult& result);
[[nodiscard]] std::string to_text(const GroupsResult& result);
[[nodiscard]] std::string to_text(const Summary& summary);
[[nodiscard]] std::string to_text(const SweepResult& result);
[[nodiscard]] std::string to_text(const ValidationResult& result);
[[nodiscard]] std::string to_text(const BenchResult& result);
[[nodiscard]] std::string to_text(const Explanation& explanation);
[[nodiscard]] std::string to_text(const std::vector<Device>& devices);

/// The page that Options::report saves.
[[nodiscard]] std::string to_html(const SampleResult& result);
[[nodiscard]] std::string to_html(const Summary& summary);
[[nodiscard]] std::string to_html(const SweepResult& result);
[[nodiscard]] std::string to_html(const ValidationResult& result);
[[nodiscard]] std::string to_html(const BenchResult& result);

}  // namespace manywalk
