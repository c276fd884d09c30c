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

/// An array of a further group. Its numbers are consecutive in the group's draws, the first index
/// running fastest.
struct FitArray {
  std::string name;
  std::vector<std::size_t> shape;
  std::vector<std::string> labels;  // of a vector that is no whole array of the model
  std::vector<double> observed;     // if it replicates data
};

struct FitGroup {
  const char* name;
  std::vector<FitArray> arrays;
  DrawSource source;
};

/// `path` is for messages; the bytes go to the file's temporary name.
void write_netcdf(const std::string& path, AtomicFile& file, const Provenance& provenance,
                  const SampleResult& result, const DrawSource& source,
                  const std::vector<FitGroup>& groups);

}  // namespace manywalk::output
