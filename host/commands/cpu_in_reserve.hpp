// When manywalk chose the GPU itself and that fails, the command starts again on the CPU.
#pragma once

#include "host/backends/cuda/driver.hpp"
#include "host/commands/commands.hpp"
#include "host/support/machine.hpp"

namespace manywalk::commands {

/// `command` must leave nothing behind when it throws.
template <class Command>
auto with_cpu_in_reserve(const Options& options, const Cluster* ranks, const Command& command) {
  const Stopwatch watch;
  std::string cause;
  try {
    return command(options);
  } catch (const backends::cuda::GpuError& error) {
    cause = error.what();
  }
  if (options.backend != Backend::automatic || !options.devices.empty() ||
      (ranks != nullptr && ranks->is_broken()))
    throw RunError(cause + "; --backend cpu needs no GPU");
  Options again = options;
  again.backend = Backend::cpu;
  if (options.max_seconds)
    again.max_seconds = std::max(*options.max_seconds - watch.seconds(), *options.max_seconds / 2);
  auto result = command(again);
  result.warnings.insert(result.warnings.begin(),
                         "this ran on the CPU, since the GPU failed: " + cause);
  return result;
}

}  // namespace manywalk::commands
