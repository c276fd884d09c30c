// Deals the public options out into the small structs that the inner stages take.
#pragma once

#include "host/output/draw_files.hpp"
#include "host/sampler/settings.hpp"

namespace manywalk::commands {

[[nodiscard]] sampler::Limits limits_of(const Options& options);
[[nodiscard]] sampler::RunSettings settings_of(const Options& options);
[[nodiscard]] output::Destination destination_of(const Options& options);
[[nodiscard]] int threads_of(const Options& options);

/// The options that decide the draws, with what manywalk chose where they left it open.
[[nodiscard]] output::Provenance provenance_of(const Options& options, const SampleResult& result);

}  // namespace manywalk::commands
