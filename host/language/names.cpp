#include "host/language/names.hpp"

#include <algorithm>

namespace manywalk::language {

Names::Names(const Program& program) {
  for (const Expression& declaration : program.declarations) {
    for (const Expression& extent : declaration.arguments) scan(extent, "");
  }
  scan(program.data);
  scan(program.model);
}

void Names::scan(const Block& block) {
  for (const Statement& statement : block) {
    const Expression& target = statement.target;
    if (statement.kind == StatementKind::loop) {
      scan(statement.value, "");
      counters_.push_back(target.name);
      scan(statement.body);
      counters_.pop_back();
      continue;
    }
    NameUse& use = uses_[target.name];
    use.rank = std::max(use.rank, target.arguments.size());
    use.is_computed = use.is_computed || statement.kind == StatementKind::logical;
    if (statement.kind == StatementKind::stochastic) use.distributions.push_back(&statement);
    for (const Expression& subscript : target.arguments) scan(subscript, "");
    scan(statement.value, target.name);
    if (!statement.bounds) continue;
    scan(statement.bounds->lower, target.name);
    scan(statement.bounds->upper, target.name);
  }
}

void Names::scan(const Expression& expression, const std::string& reader) {
  for (const Expression& argument : expression.arguments) scan(argument, reader);
  const bool is_variable = expression.kind == ExpressionKind::subset ||
                           (expression.kind == ExpressionKind::name &&
                            std::ranges::count(counters_, expression.name) == 0);
  if (!is_variable) return;
  NameUse& use = uses_[expression.name];
  use.rank = std::max(use.rank, expression.arguments.size());
  if (!reader.empty()) use.readers.insert(reader);
}

std::set<std::string> Names::random_descendants(const std::string& name) const {
  std::set<std::string> seen{name};
  std::set<std::string> random;
  for (std::vector<std::string> waiting{name}; !waiting.empty();) {
    const NameUse& use = uses_.at(waiting.back());
    waiting.pop_back();
    for (const std::string& reader : use.readers) {
      if (!seen.insert(reader).second) continue;
      waiting.push_back(reader);
      if (!uses_.at(reader).distributions.empty()) random.insert(reader);
    }
  }
  return random;
}

}  // namespace manywalk::language
