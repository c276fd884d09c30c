#include "host/problem/group_problems.hpp"

#include <xxhash.h>

#include <set>

#include "host/language/parser.hpp"
#include "host/problem/checks.hpp"

namespace manywalk::problem {
namespace {

struct NameUses {
  std::set<std::string> loop_ends;
  std::set<std::string> defined;

  void scan(const language::Block& block) {
    for (const language::Statement& statement : block) {
      defined.insert(statement.target.name);
      const language::Expression& range = statement.value;
      if (statement.kind == language::StatementKind::loop &&
          range.kind == language::ExpressionKind::range &&
          range.arguments[1].kind == language::ExpressionKind::name) {
        loop_ends.insert(range.arguments[1].name);
      }
      scan(statement.body);
    }
  }
};

// Only as the end of a loop: in dbin(p, n), a forgotten column must stay an error.
std::vector<std::string> find_row_counts(const Source& source, const data::DataSet& data) {
  const language::Program program = language::parse(source);
  NameUses uses;
  uses.scan(program.data);
  uses.scan(program.model);
  std::vector<std::string> names;
  for (const char* name : {"N", "n"}) {
    if (uses.loop_ends.contains(name) && !uses.defined.contains(name) &&
        !data.arrays.contains(name))
      names.emplace_back(name);
  }
  // With both, which is the number of rows would be a guess.
  return names.size() == 1 ? names : std::vector<std::string>{};
}

}  // namespace

GroupProblems::GroupProblems(const Options& options, const std::string& column, std::uint64_t seed)
    : GroupProblems(options, column, seed, load_inputs(options, column)) {}

GroupProblems::GroupProblems(const Options& options, const std::string& column, std::uint64_t seed,
                             Inputs inputs)
    : groups_(std::move(inputs.data), column), options_(without_files(options)), seed_(seed) {
  const Source& source = *inputs.source;
  if (!is_header(options.model)) row_counts_ = find_row_counts(source, groups_.all());
  options_.model_text = source.text();
  options_.data.clear();
  options_.set.clear();
  options_.arrays.clear();
  options_.on_progress = nullptr;
}

std::uint64_t GroupProblems::seed_of(std::int64_t group) const {
  const std::string& label = groups_.label(group);
  return XXH3_64bits_withSeed(label.data(), label.size(), seed_);
}

Problem GroupProblems::prepare(std::int64_t group, const plan::LoopSet* loops,
                               std::vector<std::string>& warnings) const {
  GroupInput input{groups_.data_of(group), loops};
  for (const std::string& name : row_counts_) {
    input.data.arrays[name] = {
        {1}, {as_double(groups_.rows(group))}, "the number of the group's rows"};
  }
  return problem::prepare(options_, Purpose::sample, seed_of(group), warnings, &input);
}

}  // namespace manywalk::problem
