// Constants and tests of doubles.
#pragma once

#include <cmath>
#include <cstdint>
#include <limits>

namespace manywalk {

inline constexpr double kInfinity = std::numeric_limits<double>::infinity();
inline constexpr double kNaN = std::numeric_limits<double>::quiet_NaN();

[[nodiscard]] inline bool is_whole(double x) { return std::isfinite(x) && x == std::floor(x); }

[[nodiscard]] constexpr double square(double x) { return x * x; }

template <class Integer>
[[nodiscard]] constexpr double as_double(Integer count) {
  return static_cast<double>(count);
}

[[nodiscard]] constexpr std::int64_t divide_up(std::int64_t a, std::int64_t b) {
  return (a + b - 1) / b;
}

/// Folds a value into a running hash.
[[nodiscard]] constexpr std::uint64_t mix_hash(std::uint64_t hash, std::uint64_t value) {
  hash = (hash ^ value) * 0x9e3779b97f4a7c15ULL;
  hash = (hash ^ (hash >> 32U)) * 0xd6e8feb86659fd93ULL;
  return hash ^ (hash >> 29U);
}

}  // namespace manywalk
