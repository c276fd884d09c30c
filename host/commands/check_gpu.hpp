// The `check-gpu` command: tests a device, races it against the CPU, and writes one report.
#pragma once

#include "manywalk/options.hpp"

namespace manywalk::commands {

struct GpuReport {
  bool passed = true;
  std::string markdown;
  std::string path;
};

/// Of the options it reads `devices`, `report`, `stop` and `on_progress`. A failing GPU is part of
/// the report, and no exception.
[[nodiscard]] GpuReport check_gpu(const Options& options);

[[nodiscard]] std::string to_text(const GpuReport& report);
[[nodiscard]] std::string to_json(const GpuReport& report);

}  // namespace manywalk::commands
