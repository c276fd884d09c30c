// What the text of a model says of each of its variables, before any data are seen.
#pragma once

#include <map>
#include <set>

#include "host/language/syntax.hpp"

namespace manywalk::language {

struct NameUse {
  std::size_t rank = 0;  // the most subscripts that it has anywhere
  bool is_computed = false;
  std::vector<const Statement*> distributions;
  std::set<std::string> readers;  // whose relations mention it
};

class Names {
 public:
  /// The program must outlive it.
  explicit Names(const Program& program);

  [[nodiscard]] const std::map<std::string, NameUse>& all() const { return uses_; }
  [[nodiscard]] bool contains(const std::string& name) const { return uses_.contains(name); }

  /// The other variables with a distribution that depend on it, however indirectly.
  [[nodiscard]] std::set<std::string> random_descendants(const std::string& name) const;

 private:
  void scan(const Block& block);
  void scan(const Expression& expression, const std::string& reader);

  std::map<std::string, NameUse> uses_;
  std::vector<std::string> counters_;
};

}  // namespace manywalk::language
