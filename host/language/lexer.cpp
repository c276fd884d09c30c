#include "host/language/lexer.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "host/support/characters.hpp"
#include "host/support/text.hpp"

namespace manywalk::language {
namespace {

// Longer symbols come first.
constexpr std::array<std::string_view, 30> kSymbols = {
    "%*%", "%%", "<-", "<=", ">=", "==", "!=", "&&", "||", "**", "~", "=", "<", ">", "+",
    "-",   "*",  "/",  "^",  ":",  ",",  ";",  "(",  ")",  "[",  "]", "{", "}", "!", "&"};
constexpr std::string_view kNoBreakSpace = "\xc2\xa0";

class Lexer {
 public:
  explicit Lexer(const Source& source) : source_(source), text_(source.text()) {}

  Token next() {
    const bool starts_line = skip_blanks();
    const std::size_t start = at_;
    const TokenKind kind = scan();
    return {kind, starts_line, static_cast<std::uint32_t>(start), text_.substr(start, at_ - start)};
  }

 private:
  [[nodiscard]] char peek(std::size_t ahead = 0) const {
    return at_ + ahead < text_.size() ? text_[at_ + ahead] : '\0';
  }
  [[nodiscard]] std::string_view rest() const { return text_.substr(at_); }

  void skip_while(bool (*test)(char)) {
    while (test(peek())) ++at_;
  }

  bool skip_blanks() {
    const std::size_t start = at_;
    while (true) {
      if (peek() == ' ' || (peek() >= '\t' && peek() <= '\r')) {
        ++at_;
      } else if (rest().starts_with(kNoBreakSpace)) {
        at_ += kNoBreakSpace.size();
      } else if (peek() == '#') {
        at_ = std::min(text_.find('\n', at_), text_.size());
      } else if (rest().starts_with("/*")) {
        const std::size_t end = text_.find("*/", at_ + 2);
        if (end == std::string_view::npos) source_.fail(at_, "this comment has no closing `*/`");
        at_ = end + 2;
      } else {
        return text_.substr(start, at_ - start).find('\n') != std::string_view::npos;
      }
    }
  }

  TokenKind scan() {
    if (at_ == text_.size()) return TokenKind::end;
    if (is_letter(peek())) {
      skip_while(is_in_name);
      return TokenKind::name;
    }
    if (is_digit(peek()) || (peek() == '.' && is_digit(peek(1)))) {
      scan_number();
      return TokenKind::number;
    }
    for (const std::string_view symbol : kSymbols) {
      if (rest().starts_with(symbol)) {
        at_ += symbol.size();
        return TokenKind::symbol;
      }
    }
    refuse_character();
  }

  void scan_number() {
    skip_while(is_digit);
    if (peek() == '.') ++at_;
    skip_while(is_digit);
    const std::size_t sign = peek(1) == '+' || peek(1) == '-' ? 1 : 0;
    if ((peek() == 'e' || peek() == 'E') && is_digit(peek(1 + sign))) {
      at_ += 1 + sign;
      skip_while(is_digit);
    }
  }

  [[noreturn]] void refuse_character() const {
    std::size_t length = 1;
    while (is_continuation(peek(length))) ++length;
    std::string_view hint;
    if (peek() == '|') hint = "; `or` is written `||`";
    if (peek() == '"' || peek() == '\'') hint = "; a model has no strings";
    if (length > 1) hint = "; outside comments a model is plain ASCII";
    source_.fail(at_,
                 fmt::format("unexpected character {}{}", quote(rest().substr(0, length)), hint));
  }

  const Source& source_;
  std::string_view text_;
  std::size_t at_ = 0;
};

}  // namespace

std::vector<Token> tokenize(const Source& source) {
  Lexer lexer(source);
  std::vector<Token> tokens;
  do {
    tokens.push_back(lexer.next());
  } while (tokens.back().kind != TokenKind::end);
  return tokens;
}

}  // namespace manywalk::language
