#pragma once

namespace manywalk {

/// Unlike <cctype>, these ignore the locale and take any char.
constexpr bool is_digit(char c) { return c >= '0' && c <= '9'; }
constexpr bool is_letter(char c) { return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z'); }

/// Of a name in BUGS or R.
constexpr bool is_in_name(char c) { return is_letter(c) || is_digit(c) || c == '.' || c == '_'; }

/// A byte of a UTF-8 character other than its first.
constexpr bool is_continuation(char c) { return (static_cast<unsigned char>(c) & 0xc0U) == 0x80U; }

}  // namespace manywalk
