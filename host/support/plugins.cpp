#include "host/support/plugins.hpp"

#include <dlfcn.h>

#include <vector>

namespace manywalk {

std::optional<std::filesystem::path> find_plugin(const char* name) {
  namespace fs = std::filesystem;
  std::error_code ignored;
  std::vector<fs::path> homes{fs::read_symlink("/proc/self/exe", ignored)};
  if (Dl_info self{}; dladdr(reinterpret_cast<void*>(&find_plugin), &self) != 0) {
    const fs::path library(self.dli_fname);
    if (library.filename().string().find(".so") != std::string::npos)
      homes.insert(homes.begin(), library);
  }
  for (const fs::path& home : homes) {
    for (const char* folder : {".", "manywalk", "../lib", MANYWALK_PLUGINS_FROM_PROGRAM}) {
      const fs::path path = home.parent_path() / folder / name;
      if (fs::exists(path, ignored)) return path;
    }
  }
  return std::nullopt;
}

}  // namespace manywalk
