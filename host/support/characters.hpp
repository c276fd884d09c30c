#pragma once

namespace manywalk {

/// Unlike <cctype>, this ignores the locale and takes any char.
constexpr bool is_digit(char c) { return c >= '0' && c <= '9'; }

}  // namespace manywalk
