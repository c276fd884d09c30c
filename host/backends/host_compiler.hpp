// Compiles sources with the machine's C++ compiler, and loads the result.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "host/backends/sources.hpp"

namespace manywalk::backends {

class SharedLibrary {
 public:
  /// Throws RunError with the loader's reason.
  explicit SharedLibrary(const std::string& path);

  template <class Function>
  [[nodiscard]] Function* function(const char* name) const {
    return reinterpret_cast<Function*>(find(name));
  }

 private:
  [[nodiscard]] void* find(const char* name) const;

  std::shared_ptr<void> handle_;
};

/// MANYWALK_CXX, or CXX, or the first usual name on PATH. Throws RunError, saying what to install.
[[nodiscard]] std::string find_compiler();

/// "AVX-512", "AVX2" or "portable": the best this CPU has, or what MANYWALK_SIMD caps it at.
[[nodiscard]] std::string vector_instructions();

[[nodiscard]] SharedLibrary compile_library(const Sources& sources, bool vectorizes,
                                            std::vector<std::string>& warnings);

}  // namespace manywalk::backends
