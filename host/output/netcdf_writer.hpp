// Writes draws as netCDF-4, in the layout that ArviZ reads.
#pragma once

#include "host/output/draw_source.hpp"
#include "host/support/files.hpp"

namespace manywalk::output {

/// How a run was made, beyond what its result says.
struct Provenance {
  std::string options;  // a JSON object
  bool has_dispersed_starts = true;
};

/// `path` is for messages; the bytes go to the file's temporary name.
void write_netcdf(const std::string& path, AtomicFile& file, const Provenance& provenance,
                  const SampleResult& result, const DrawSource& source);

}  // namespace manywalk::output
