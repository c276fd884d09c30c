// Parses the BUGS language, in JAGS's dialect and with WinBUGS's common habits.
#pragma once

#include <cstddef>

#include "host/language/syntax.hpp"
#include "host/support/source.hpp"

namespace manywalk::language {

inline constexpr std::size_t kMostModelBytes = std::size_t{4} << 20;
inline constexpr int kMostNesting = 200;

/// To JAGS, 1:n-1 is (1:n)-1. To WinBUGS it is 1:(n-1).
enum class RangeReading : std::uint8_t { jags, winbugs };

/// Throws InputError at the first fault.
[[nodiscard]] Program parse(const Source& source, RangeReading reading = RangeReading::jags);

}  // namespace manywalk::language
