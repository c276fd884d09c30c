// Compiles sources with the machine's C++ compiler, and loads the result.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "host/backends/cache.hpp"
#include "host/backends/sources.hpp"
#include "host/support/process.hpp"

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

/// Only a MANYWALK_CXX that cannot be found throws.
[[nodiscard]] bool has_compiler();

/// "AVX-512", "AVX2" or "portable": the best this CPU has, or what MANYWALK_SIMD caps it at.
[[nodiscard]] std::string vector_instructions();

/// All of these throw RunError, or InputError for a fault in a user's header.
class Compilation {
 public:
  Compilation(Sources sources, bool vectorizes, std::vector<std::string>& warnings);

  [[nodiscard]] std::optional<SharedLibrary> from_cache() const;

  /// A compiler that is still at work when this object ends is stopped.
  void start(bool is_background);
  [[nodiscard]] bool has_started() const { return compiler_.has_value(); }
  [[nodiscard]] bool has_ended() { return compiler_->has_ended(); }

  /// Waits for the compiler, and keeps its work in the cache.
  [[nodiscard]] SharedLibrary finish();

 private:
  [[nodiscard]] SharedLibrary load(const std::string& bytes) const;

  Sources sources_;
  std::vector<std::string> command_;
  CacheEntry entry_;
  std::optional<TemporaryFolder> folder_;
  std::optional<Process> compiler_;
};

[[nodiscard]] SharedLibrary compile_library(Sources sources, bool vectorizes,
                                            std::vector<std::string>& warnings);

}  // namespace manywalk::backends
