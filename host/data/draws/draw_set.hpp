// Draws that were read from disk.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "host/support/source.hpp"

namespace manywalk::data {

struct DrawSet {
  std::vector<std::string> names;
  std::vector<std::vector<double>> values;  // for each name, chain after chain
  std::int64_t chains = 0;
  std::int64_t draws = 0;
  std::int64_t superchains = 0;  // if the file records them
  std::int64_t thin = 1;
  std::vector<std::string> warnings;
};

/// A table with a column for each quantity: ours, Stan's, or a bare column of numbers.
[[nodiscard]] DrawSet read_draw_table(const Source& source);
[[nodiscard]] DrawSet read_coda_chain(const Source& index, const Source& chain);
[[nodiscard]] DrawSet read_netcdf(const std::string& path);

/// Each file adds its chains. CODA may be named by its prefix, its index or its chains' files.
[[nodiscard]] DrawSet read_draw_files(std::vector<std::string> paths);

}  // namespace manywalk::data
