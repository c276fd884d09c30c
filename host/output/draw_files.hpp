// The files of draws that a run's options ask for.
#pragma once

#include <filesystem>
#include <optional>

#include "host/output/draw_source.hpp"

namespace manywalk::output {

/// Refuses, before any sampling, a path of no known kind, one that cannot be written, and one that
/// is also an input.
void check_draw_files(const Options& options);
void check_output_path(const Options& options, const std::string& path,
                       std::vector<std::string> other_inputs = {});
void check_report(const Options& options, const std::vector<std::string>& other_inputs = {});

/// Refuses files that could not fit their disk.
void check_room_for_draws(const Options& options, std::int64_t chains, int parameters);

/// Where to hold the draws until they are written, if any are to be.
[[nodiscard]] std::optional<std::filesystem::path> spool_folder(const Options& options);

/// For the runs that another command makes.
[[nodiscard]] inline Options without_files(Options options) {
  options.output.clear();
  options.coda = options.report = std::nullopt;
  return options;
}

void write_draw_files(const Options& options, const SampleResult& result, const DrawSource& source);

}  // namespace manywalk::output
