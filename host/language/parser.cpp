#include "host/language/parser.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <map>
#include <utility>

#include "host/language/lexer.hpp"
#include "host/support/text.hpp"

namespace manywalk::language {
namespace {

enum Precedence : int {
  kNone,
  kOr,
  kAnd,
  kComparison,
  kLooseRange,
  kSum,
  kProduct,
  kMatrix,
  kRange,
  kUnary
};

int precedence_of(const Token& token, RangeReading reading) {
  if (token.text == ":" && reading == RangeReading::winbugs) return kLooseRange;
  static const std::map<std::string_view, int> table = {
      {"||", kOr},        {"&&", kAnd},        {"<", kComparison},  {"<=", kComparison},
      {">", kComparison}, {">=", kComparison}, {"==", kComparison}, {"!=", kComparison},
      {"+", kSum},        {"-", kSum},         {"*", kProduct},     {"/", kProduct},
      {"%*%", kMatrix},   {":", kRange}};
  const auto found = table.find(token.text);
  return found == table.end() ? kNone : found->second;
}

class Parser {
 public:
  Parser(const Source& source, RangeReading reading)
      : source_(source), reading_(reading), tokens_(tokenize(source)) {}

  Program parse_program() {
    if (accept("var")) {
      do {
        program_.declarations.push_back(parse_reference());
      } while (accept(","));
      skip_semicolons();
    }
    if (accept("data")) program_.data = parse_block();
    expect("model", "`model {`");
    skip_semicolons();
    const std::uint32_t opening = peek().offset;
    program_.model = parse_block();
    if (program_.model.empty()) source_.fail(opening, "the model is empty");
    if (peek().text == "list") fail("data belong in a file of their own, given with --data");
    if (peek().kind != TokenKind::end) fail_expecting("the end of the file after the model's `}`");
    return std::move(program_);
  }

 private:
  class Nested {
   public:
    explicit Nested(Parser& parser) : depth_(parser.depth_) {
      if (++depth_ > kMostNesting) parser.fail_nesting();
    }
    Nested(const Nested&) = delete;
    Nested& operator=(const Nested&) = delete;
    ~Nested() { --depth_; }

   private:
    int& depth_;
  };

  [[nodiscard]] const Token& peek(std::size_t ahead = 0) const {
    return tokens_[std::min(at_ + ahead, tokens_.size() - 1)];
  }

  const Token& take() {
    const Token& token = peek();
    ++at_;
    return token;
  }

  bool accept(std::string_view text) {
    if (peek().text != text) return false;
    ++at_;
    return true;
  }

  void expect(std::string_view text, std::string_view expected) {
    if (!accept(text)) fail_expecting(expected);
  }

  void skip_semicolons() {
    while (peek().text == ";") ++at_;
  }

  [[nodiscard]] bool at_call() const {
    return peek().kind == TokenKind::name && peek(1).text == "(" && !peek(1).starts_line;
  }

  [[noreturn]] void fail(std::string_view message) const { source_.fail(peek().offset, message); }

  [[noreturn]] void fail_nesting() const {
    fail(fmt::format("nested more than {} levels deep, which is the limit", kMostNesting));
  }

  [[noreturn]] void fail_expecting(std::string_view expected) const {
    const Token& token = peek();
    if (token.kind == TokenKind::end) {
      const Token& last = tokens_[tokens_.size() - std::min<std::size_t>(2, tokens_.size())];
      source_.fail(last.offset, fmt::format("expected {}, but the file ends", expected));
    }
    std::string_view hint;
    if (token.text == "&") hint = "; `and` is written `&&`";
    if (token.text == "%%") hint = "; write a remainder as a - b * trunc(a / b)";
    fail(fmt::format("expected {}, but found {}{}", expected, quote(token.text), hint));
  }

  Block parse_block() {
    const Nested nested(*this);
    const std::uint32_t opening = peek().offset;
    expect("{", "`{`");
    Block block;
    for (skip_semicolons(); !accept("}"); skip_semicolons()) {
      if (peek().kind == TokenKind::end) source_.fail(opening, "this `{` has no closing `}`");
      block.push_back(peek().text == "for" && peek(1).text == "(" ? parse_loop()
                                                                  : parse_relation());
    }
    skip_semicolons();
    return block;
  }

  Statement parse_loop() {
    at_ += 2;
    Statement loop;
    loop.kind = StatementKind::loop;
    loop.target = parse_name("the name of the loop counter");
    expect("in", "`in`");
    loop.value = parse_expression();
    expect(")", "`)` after the loop's range");
    loop.body = parse_block();
    return loop;
  }

  Statement parse_relation() {
    Statement relation;
    const Token& first = peek();
    const std::string inverse_link = at_call() ? parse_link() : "";
    relation.target = parse_reference();
    if (!inverse_link.empty()) expect(")", "`)` after the link's argument");
    if (accept("<-") || accept("=")) {
      relation.value = parse_expression();
      if (!inverse_link.empty()) {
        relation.value = call(inverse_link, first.offset, std::move(relation.value));
      }
      return relation;
    }
    if (peek().text == "~" && !inverse_link.empty()) {
      fail("a link cannot go with `~`; give another node the distribution, and link to that");
    }
    expect("~", "`~` or `<-`");
    relation.kind = StatementKind::stochastic;
    relation.value = parse_name("a distribution");
    relation.value.kind = ExpressionKind::call;
    parse_arguments(relation.value);
    if (at_call() && (peek().text == "T" || peek().text == "I" || peek().text == "C")) {
      relation.bounds = parse_bounds();
    }
    return relation;
  }

  std::string parse_link() {
    static const std::map<std::string_view, std::string> inverses = {
        {"log", "exp"}, {"logit", "ilogit"}, {"probit", "phi"}, {"cloglog", "icloglog"}};
    if (peek().text == "if") fail("BUGS has no `if`; use ifelse(condition, a, b)");
    if (peek().text == "while") fail("BUGS has no `while`; use a `for` loop");
    if (peek().text == "D")
      fail("OpenBUGS's differential equations, D() and ode(), are not supported");
    if (peek().text == "F")
      fail("OpenBUGS's functionals, F() with integral() or solution(), are not supported");
    const auto found = inverses.find(peek().text);
    if (found == inverses.end()) {
      fail(fmt::format("{} is not a link; those are log, logit, probit and cloglog",
                       quote(peek().text)));
    }
    at_ += 2;
    return found->second;
  }

  Bounds parse_bounds() {
    Bounds bounds;
    bounds.offset = peek().offset;
    bounds.renormalizes = peek().text == "T";
    at_ += 2;
    bounds.lower = parse_optional();
    expect(",", "`,` between the two bounds");
    bounds.upper = parse_optional();
    expect(")", "`)` after the bounds");
    return bounds;
  }

  Expression parse_name(std::string_view expected) {
    if (peek().kind != TokenKind::name) fail_expecting(expected);
    Expression name;
    name.kind = ExpressionKind::name;
    name.offset = peek().offset;
    name.name = take().text;
    return name;
  }

  Expression parse_reference() {
    Expression reference = parse_name("a variable's name");
    if (accept("[")) {
      reference.kind = ExpressionKind::subset;
      do {
        adopt(reference, parse_optional());
      } while (accept(","));
      expect("]", "`,` or `]`");
    }
    return reference;
  }

  Expression parse_optional() {
    if (peek().text != "," && peek().text != "]" && peek().text != ")") return parse_expression();
    Expression blank;
    blank.offset = peek().offset;
    return blank;
  }

  void parse_arguments(Expression& function) {
    expect("(", "`(`");
    if (accept(")")) return;
    do {
      if (peek().kind == TokenKind::name && peek(1).text == "=") {
        fail("arguments have no names in BUGS; give them in order");
      }
      adopt(function, parse_expression());
    } while (accept(","));
    expect(")", "`,` or `)`");
  }

  void adopt(Expression& parent, Expression child) const {
    if (child.depth >= kMostNesting) fail_nesting();
    parent.depth = std::max(parent.depth, static_cast<std::uint16_t>(child.depth + 1));
    parent.arguments.push_back(std::move(child));
  }

  [[nodiscard]] Expression call(std::string_view name, std::uint32_t offset,
                                Expression first) const {
    Expression result;
    result.kind = ExpressionKind::call;
    result.name = name;
    result.offset = offset;
    adopt(result, std::move(first));
    return result;
  }

  Expression parse_expression(int loosest = kOr) {
    Expression left = parse_unary();
    for (int previous = kNone, level = kNone;
         (level = precedence_of(peek(), reading_)) >= loosest;) {
      if (level == previous && (level == kComparison || peek().text == ":")) {
        fail(fmt::format("{} cannot be chained; add parentheses", quote(peek().text)));
      }
      const Token& symbol = take();
      left = join(std::move(left), symbol, parse_expression(level + 1));
      previous = level;
    }
    return left;
  }

  Expression join(Expression left, const Token& symbol, Expression right) {
    const bool subtracts = symbol.text == "-";
    const int level = precedence_of(symbol, reading_);
    for (const Expression* side : {&left, &right}) {
      if (side->kind == ExpressionKind::range && !side->parenthesized &&
          (level == kSum || level == kProduct))
        program_.doubtful_ranges.push_back(side->offset);
    }
    // A long sum or product stays one flat call, so that it does not count as deep nesting.
    if (subtracts) right = call("neg", symbol.offset, std::move(right));
    const std::string_view name = subtracts ? "+" : symbol.text;
    const bool extends = (name == "+" || name == "*") && left.kind == ExpressionKind::call &&
                         left.name == name && !left.parenthesized;
    Expression result = extends ? std::move(left) : call(name, symbol.offset, std::move(left));
    if (name == ":") result.kind = ExpressionKind::range;
    adopt(result, std::move(right));
    return result;
  }

  Expression parse_unary() {
    const Nested nested(*this);
    const std::uint32_t offset = peek().offset;
    if (accept("+")) return parse_unary();
    if (accept("-")) return call("neg", offset, parse_unary());
    if (accept("!")) return call("!", offset, parse_expression(kComparison));  // binds as in R
    Expression base = parse_primary();
    const std::uint32_t caret = peek().offset;
    if (!accept("^") && !accept("**")) return base;
    Expression power = call("pow", caret, std::move(base));
    adopt(power, parse_unary());
    return power;
  }

  Expression parse_primary() {
    if (peek().kind == TokenKind::number) {
      Expression number;
      number.kind = ExpressionKind::number;
      number.offset = peek().offset;
      const auto value = parse_number(peek().text);
      if (!value) fail("this number is too large");
      number.number = *value;
      ++at_;
      return number;
    }
    if (accept("(")) {
      Expression inner = parse_expression();
      expect(")", "`)`");
      inner.parenthesized = true;
      return inner;
    }
    if (peek().kind != TokenKind::name) fail_expecting("an expression");
    if (!at_call()) return parse_reference();
    if (peek().text == "if") fail("BUGS has no `if`; use ifelse(condition, a, b)");
    Expression function = parse_name("a function");
    function.kind = ExpressionKind::call;
    parse_arguments(function);
    if (peek().text == "[") fail("a call cannot take subscripts; give its result a name first");
    return function;
  }

  const Source& source_;
  RangeReading reading_;
  std::vector<Token> tokens_;
  std::size_t at_ = 0;
  int depth_ = 0;
  Program program_;
};

}  // namespace

Program parse(const Source& source, RangeReading reading) {
  return Parser(source, reading).parse_program();
}

}  // namespace manywalk::language
