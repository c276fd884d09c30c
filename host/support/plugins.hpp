// Finds the plug-ins, which lie beside the program or library, or in its `lib/manywalk`.
#pragma once

#include <filesystem>
#include <optional>

namespace manywalk {

[[nodiscard]] std::optional<std::filesystem::path> find_plugin(const char* name);

}  // namespace manywalk
