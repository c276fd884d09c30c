// CSV files: draws, the summaries of groups, and the cells of a sweep.
#pragma once

#include <string>

#include "host/output/draw_source.hpp"
#include "host/support/files.hpp"

namespace manywalk::output {

/// Quoted if it must be, and with an apostrophe first if a spreadsheet would run it as a formula.
[[nodiscard]] std::string csv_cell(std::string_view text);

/// The fewest digits that read back as the same double. NaN is NA.
void append_number(std::string& text, double value);

void write_draws_csv(AtomicFile& file, const Summary& summary, const DrawSource& source);
void write_groups_csv(AtomicFile& file, const GroupsResult& result);
void write_sweep_csv(const std::string& path, const SweepResult& result);

}  // namespace manywalk::output
