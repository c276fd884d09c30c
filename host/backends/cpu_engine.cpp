#include "host/backends/cpu_engine.hpp"

#include <fmt/format.h>

#include "host/backends/selection.hpp"
#include "host/graph/library/specials.hpp"
#include "host/support/machine.hpp"
#include "host/support/text.hpp"

extern "C" double manywalk_special(int function, const double* arguments, int count) {
  return describe(static_cast<manywalk::graph::Special>(function))
      .compute({arguments, static_cast<std::size_t>(count)});
}

namespace manywalk::backends {
namespace {

int lanes_in_vector(Precision precision) {
  const std::string instructions = vector_instructions();
  const int bytes = instructions == "AVX-512" ? 64 : (instructions == "AVX2" ? 32 : 16);
  return bytes / static_cast<int>(scalar_bytes(precision));
}

// More vectors in flight hide more latency, but multiply the memory that a tile keeps in cache.
int vectors_in_flight(const plan::Plan& plan, const Hardware& hardware) {
  constexpr int kSmallTile = 2000;
  if (vector_instructions() == "portable") return 4;
  const auto holding = [&hardware](int lanes) {
    return std::clamp(lanes / lanes_in_vector(hardware.precision), 1, 4);
  };
  if (plan.shares_kernel) return holding(kernel::kWarpLanes);
  // A dear model's few chains must go round the threads.
  if (plan.is_dear()) return holding(threads_of(hardware) == 1 || plan.has_short_moves() ? 16 : 8);
  return plan.layout.slots <= kSmallTile ? 4 : std::max(2, holding(16));
}

TileRunner interpreter_for(const Hardware& hardware, [[maybe_unused]] int vectors) {
  const bool is_single = hardware.precision == Precision::single;
  if (hardware.backend == Backend::reference) return portable::scalar_interpreter(is_single);
#ifdef __x86_64__
  if (vector_instructions() == "AVX-512") return avx512::interpreter(is_single, vectors);
  if (vector_instructions() == "AVX2") return avx2::interpreter(is_single, vectors);
#endif
  return portable::interpreter(is_single);
}

bool must_compile(const plan::Plan& plan, const Hardware& hardware) {
  if (plan.user && hardware.engine == Engine::interpreted)
    throw InputError("--engine interpreted is for BUGS models; one in C++ must be compiled");
  return plan.user || hardware.engine == Engine::compiled;
}

}  // namespace

CpuEngine::CpuEngine(const plan::Plan& plan, const Hardware& hardware)
    : compile_seconds_(1 + as_double(plan.source.size()) / 20'000) {
  const int vectors = vectors_in_flight(plan, hardware);
  const bool vectorizes = hardware.backend == Backend::cpu;
  if (vectorizes) lanes_ = vectors * lanes_in_vector(hardware.precision);
  runner_ = interpreter_for(hardware, vectors);
  const auto sources = [&] {
    return kernel_sources(plan, hardware.backend, hardware.precision, vectors);
  };
  if (must_compile(plan, hardware)) {
    adopt(compile_library(sources(), vectorizes, warnings_));
  } else if (hardware.engine == Engine::automatic && has_compiler()) {
    try_compiler([&] {
      if (const auto library = compilation_.emplace(sources(), vectorizes, warnings_).from_cache())
        adopt(*library);
    });
  }
}

void CpuEngine::adopt(const SharedLibrary& library) {
  runner_ = library.function<std::remove_pointer_t<TileRunner>>("manywalk_run");
  library_ = library;
  compilation_.reset();
}

// The run needs no compiler, so a fault of one must not end it.
template <class Step>
void CpuEngine::try_compiler(const Step& step) {
  try {
    step();
  } catch (const std::runtime_error& error) {
    warnings_.push_back(
        fmt::format("the model was interpreted, which is slower, since {}", error.what()));
    compilation_.reset();
  }
}

TileRunner CpuEngine::runner() {
  const std::lock_guard lock(mutex_);
  if (compilation_ && compilation_->has_started() && compilation_->has_ended())
    try_compiler([this] { adopt(compilation_->finish()); });
  return runner_;
}

// Compiling saves about half of the time that is left, and a run that has lasted tends to last.
void CpuEngine::note_work(double seconds, double seconds_ahead) {
  const std::lock_guard lock(mutex_);
  if (!compilation_ || compilation_->has_started()) return;
  seconds_interpreted_ += seconds;
  if (seconds_interpreted_ + seconds_ahead / 2 > compile_seconds_)
    try_compiler([this] { compilation_->start(true); });
}

EngineReport CpuEngine::report() {
  const std::lock_guard lock(mutex_);
  // The state of the cache is of no concern to a run that did not need it.
  const bool is_untried = compilation_ && !compilation_->has_started();
  return {library_.has_value(), is_untried ? std::vector<std::string>{} : warnings_};
}

std::string describe_engine(const plan::Plan& plan, const Hardware& hardware) {
  if (hardware.backend == Backend::cuda) {
    return fmt::format("compiled for the GPU by NVRTC, with {} for each chain",
                       counted(plan.team, "thread"));
  }
  if (must_compile(plan, hardware)) return "compiled by " + printable(find_compiler());
  if (hardware.engine == Engine::interpreted) return "interpreted";
  if (!has_compiler()) return "interpreted, since there is no compiler";
  if (CpuEngine(plan, hardware).report().is_compiled) return "compiled, from the cache";
  return fmt::format("interpreted; if the run is long, {} compiles it meanwhile",
                     printable(find_compiler()));
}

}  // namespace manywalk::backends
