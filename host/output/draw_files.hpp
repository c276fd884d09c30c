// The files that a run is asked to leave.
#pragma once

#include <filesystem>
#include <optional>

#include "host/output/netcdf_writer.hpp"

namespace manywalk::output {

struct Destination {
  std::vector<std::string> output;  // .csv or .nc
  std::optional<std::string> coda;  // a prefix
  std::optional<std::string> report;
  std::optional<std::int64_t> keep;  // most draws to save
  std::vector<std::string> inputs;   // which must not be overwritten
};

/// Refuses, before any sampling, a path of no known kind, one that cannot be written, and one that
/// is also an input.
void check_draw_files(const Destination& wanted);
void check_output_path(const Destination& wanted, const std::string& path);
void check_report(const Destination& wanted);

/// Refuses files that could not fit their disk.
void check_room_for_draws(const Destination& wanted, std::int64_t chains, std::int64_t each,
                          int parameters);

/// Where to hold the draws until they are written, if any are to be.
[[nodiscard]] std::optional<std::filesystem::path> spool_folder(const Destination& wanted);

[[nodiscard]] bool has_netcdf(const Destination& wanted);

/// The first so many values of each draw.
[[nodiscard]] DrawSource leading_columns(const DrawSource& source, std::size_t count);

/// The summary must outlive the source.
[[nodiscard]] DrawSource stored_source(const Summary& summary);

void write_draw_files(const Destination& wanted, const Provenance& provenance,
                      const SampleResult& result, const DrawSource& source,
                      const std::vector<FitGroup>& groups = {});

}  // namespace manywalk::output
