// Assembles the files from which a kernel is compiled.
#pragma once

#include <string>
#include <vector>

#include "host/plan/plan.hpp"
#include "manywalk/options.hpp"

namespace manywalk::backends {

struct SourceFile {
  std::string path;
  std::string text;
};

/// A user's header is a file of its own, under this fixed name.
inline constexpr const char* kUserHeader = "user/model.hpp";

struct Sources {
  std::string main;
  std::vector<SourceFile> headers;
  std::string user_name;         // what to call the user's header in messages
  bool is_table_driven = false;  // and wholly ours, so all that matters is inlined by force

  int register_goal = 0;  // for a GPU's kernel that may well fit into so few

  /// The whole text, from which a cache key is made.
  [[nodiscard]] std::string concatenated() const;

  /// Throws InputError if the compiler's log blames a user's header, and otherwise RunError.
  [[noreturn]] void refuse(std::string log) const;
};

/// `main` with the kernel headers and, if there is one, the user's.
[[nodiscard]] Sources sources_around(std::string main, const std::optional<plan::UserCode>& user);

/// Whether a GPU's kernel holds the plan's tables in constant memory.
[[nodiscard]] bool has_constant_tables(const plan::Plan& plan);

/// A tile of the cpu back end has so many `vectors`.
[[nodiscard]] Sources kernel_sources(const plan::Plan& plan, Backend backend, Precision precision,
                                     int vectors = 4);

}  // namespace manywalk::backends
