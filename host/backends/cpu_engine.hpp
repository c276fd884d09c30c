// What runs a plan's tiles on a CPU: the interpreter at first, and compiled code once that pays.
// The two give the same bits, so the cache and the clock may decide between them.
#pragma once

#include <mutex>

#include "host/backends/hardware.hpp"
#include "host/backends/host_compiler.hpp"
#include "host/backends/prebuilt/prebuilt.hpp"
#include "host/backends/tiled.hpp"

namespace manywalk::backends {

/// Several threads may share one.
class CpuEngine {
 public:
  /// The hardware names the back end, and the threads that share a launch.
  CpuEngine(const plan::Plan& plan, const Hardware& hardware);

  [[nodiscard]] std::int64_t lanes() const { return lanes_; }

  /// For the next launch.
  [[nodiscard]] TileRunner runner();

  /// After a launch that took so long, when so much more work is known to lie ahead.
  void note_work(double seconds, double seconds_ahead);

  [[nodiscard]] EngineReport report();

 private:
  void adopt(const SharedLibrary& library);

  template <class Step>
  void try_compiler(const Step& step);

  std::int64_t lanes_ = 1;
  double compile_seconds_;  // as predicted
  std::mutex mutex_;        // guards the rest
  TileRunner runner_;
  std::vector<std::string> warnings_;
  std::optional<Compilation> compilation_;  // while it may yet be of use
  std::optional<SharedLibrary> library_;
  double seconds_interpreted_ = 0;
};

/// For `explain`: how a run of this plan would go.
[[nodiscard]] std::string describe_engine(const plan::Plan& plan, const Hardware& hardware);

}  // namespace manywalk::backends
