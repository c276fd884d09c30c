// The syntax tree of a BUGS model. Offsets are bytes into its Source.
#pragma once

#include <algorithm>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

namespace manywalk::language {

enum class ExpressionKind : std::uint8_t {
  number,
  name,    // a variable or loop counter, with no subscripts
  subset,  // name[arguments]
  call,    // a function or an operator, such as "+"; unary minus is "neg"
  range,   // arguments[0] : arguments[1]
  blank,   // an omitted subscript or bound
};

struct Expression {
  ExpressionKind kind = ExpressionKind::blank;
  bool parenthesized = false;
  std::uint16_t depth = 1;
  std::uint32_t offset = 0;
  double number = 0;
  std::string name;
  std::vector<Expression> arguments;
};

[[nodiscard]] inline bool mentions(const Expression& expression, const std::string& name) {
  return expression.name == name ||
         std::ranges::any_of(expression.arguments,
                             [&name](const Expression& each) { return mentions(each, name); });
}

enum class StatementKind : std::uint8_t { loop, logical, stochastic };

/// T(lower, upper), or WinBUGS's I and C, which restrict without renormalising.
struct Bounds {
  bool renormalizes = true;
  std::uint32_t offset = 0;
  Expression lower;
  Expression upper;
};

struct Statement {
  StatementKind kind = StatementKind::logical;
  Expression target;  // the node defined, or a loop's counter
  Expression value;   // an expression, with any link's inverse applied; a distribution; a range
  std::optional<Bounds> bounds;
  std::vector<Statement> body;
};

using Block = std::vector<Statement>;

struct Program {
  std::vector<Expression> declarations;
  Block data;
  Block model;
  /// Where a range has arithmetic at an end and no parentheses, as in 1:n-1.
  std::vector<std::uint32_t> doubtful_ranges;
};

}  // namespace manywalk::language
