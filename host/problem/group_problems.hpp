// Prepares each group of a table as a problem of its own, for a kernel that they all share.
#pragma once

#include "host/data/groups.hpp"
#include "host/problem/problem.hpp"

namespace manywalk::problem {

class GroupProblems {
 public:
  GroupProblems(const Options& options, const std::string& column, std::uint64_t seed);

  [[nodiscard]] const data::Groups& groups() const { return groups_; }

  /// For one group's run: they hold the model's text and no data, and ask for no files.
  [[nodiscard]] const Options& options() const { return options_; }

  /// It depends on the label, and not on the group's place in the table.
  [[nodiscard]] std::uint64_t seed_of(std::int64_t group) const;

  /// Without `loops`, the plan lists those that it needs; with them, it can run on their kernel.
  /// Throws InputError.
  [[nodiscard]] Problem prepare(std::int64_t group, const plan::LoopSet* loops,
                                std::vector<std::string>& warnings) const;

 private:
  GroupProblems(const Options& options, const std::string& column, std::uint64_t seed,
                Inputs inputs);

  data::Groups groups_;
  Options options_;
  std::uint64_t seed_;
  std::vector<std::string> row_counts_;  // names that stand for the number of a group's rows
};

}  // namespace manywalk::problem
