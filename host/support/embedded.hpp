// Files that are built into the library: the kernel sources and the shipped models.
#pragma once

#include <span>
#include <string_view>

namespace manywalk {

struct EmbeddedFile {
  std::string_view path;  // from the project's root
  std::string_view text;
};

/// A path that starts with this names an embedded file.
inline constexpr std::string_view kBuiltIn = "<built in>/";

/// Defined in a source file that the build generates.
[[nodiscard]] std::span<const EmbeddedFile> embedded_files();

}  // namespace manywalk
