// The files of draws that a run's options ask for.
#pragma once

#include <filesystem>
#include <optional>

#include "host/output/draw_source.hpp"

namespace manywalk::output {

/// Refuses, before any sampling, a path of no known kind, one that cannot be written, and one that
/// is also an input.
void check_draw_files(const Options& options);
void check_output_path(const Options& options, const std::string& path);

/// Refuses files that could not fit their disk. `draws` counts those of all chains.
void check_room_for_draws(const Options& options, double draws, int parameters);

/// Where to hold the draws until they are written, if any are to be.
[[nodiscard]] std::optional<std::filesystem::path> spool_folder(const Options& options);

void write_draw_files(const Options& options, const SampleResult& result, const DrawSource& source);

}  // namespace manywalk::output
