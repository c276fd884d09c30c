// Splits a BUGS model into tokens.
#pragma once

#include <cstdint>
#include <string_view>
#include <vector>

#include "host/support/source.hpp"

namespace manywalk::language {

enum class TokenKind : std::uint8_t { name, number, symbol, end };

struct Token {
  TokenKind kind;
  bool starts_line;
  std::uint32_t offset;
  std::string_view text;
};

/// The last token is always `end`.
[[nodiscard]] std::vector<Token> tokenize(const Source& source);

}  // namespace manywalk::language
