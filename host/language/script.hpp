// Finds a model that is still inside its R script: in a string, or as the body of a function.
#pragma once

#include <optional>

#include "host/support/source.hpp"

namespace manywalk::language {

/// The same text with all but the model blanked out, so that lines and columns stay as they are.
/// Text that is a model, or holds none, comes back unchanged. `line` chooses among several.
[[nodiscard]] Source extract_model(Source source, std::optional<std::size_t> line = {});

}  // namespace manywalk::language
