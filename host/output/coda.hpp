// Writes draws in the CODA format of JAGS and R's coda package.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "host/output/draw_source.hpp"
#include "host/support/files.hpp"

namespace manywalk::output {

/// There is a file for each chain.
inline constexpr std::int64_t kMostCodaChains = 10'000;

[[nodiscard]] std::string coda_index_path(const std::string& prefix);
[[nodiscard]] std::string coda_chain_path(const std::string& prefix, std::int64_t chain);

/// Adds the files to `files`, written but not yet committed, with the index last.
void write_coda(const std::string& prefix, const SampleResult& result, const DrawSource& source,
                std::vector<std::unique_ptr<AtomicFile>>& files);

}  // namespace manywalk::output
