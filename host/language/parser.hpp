// Parses the BUGS language, in JAGS's dialect and with WinBUGS's common habits.
#pragma once

#include <cstddef>

#include "host/language/syntax.hpp"
#include "host/support/source.hpp"

namespace manywalk::language {

inline constexpr std::size_t kMostModelBytes = std::size_t{4} << 20;
inline constexpr int kMostNesting = 200;

/// Throws InputError at the first fault.
[[nodiscard]] Program parse(const Source& source);

}  // namespace manywalk::language
