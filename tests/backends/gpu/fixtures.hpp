// Tests of the cuda back end skip without a device, unless MANYWALK_REQUIRE_GPU is set.
#pragma once

#include <fmt/format.h>

#include <nlohmann/json.hpp>

#include "host/support/machine.hpp"
#include "tests/harness/harness.hpp"

namespace manywalk::test {

class Gpu : public ::testing::Test {
 protected:
  void SetUp() override {
    const Device device = devices().front();
    if (device.available && (device.simulated || !needs_simulator())) return;
    const std::string reason = device.available ? "this needs the simulator's controls"
                                                : "no CUDA device: " + device.description;
    ASSERT_FALSE(environment("MANYWALK_REQUIRE_GPU")) << reason;
    GTEST_SKIP() << reason;
  }
  [[nodiscard]] virtual bool needs_simulator() const { return false; }
};

class SimulatedGpu : public Gpu {
  [[nodiscard]] bool needs_simulator() const override { return true; }
};

inline nlohmann::json figures_of(const std::string& command, const char* key = "parameters") {
  const Outcome outcome = shell(command + " --json");
  EXPECT_EQ(outcome.status, 0) << outcome.err;
  return nlohmann::json::parse(outcome.out).at(key);
}

/// What the simulator counted while the command ran.
inline nlohmann::json counts_of(const std::string& command) {
  const Scratch scratch;
  const Outcome outcome =
      shell(fmt::format("CUDASIM_STATS='{}' {}", scratch.path("stats"), command));
  EXPECT_EQ(outcome.status, 0) << outcome.err;
  return nlohmann::json::parse(read_file(scratch.path("stats")))["kernels"]["manywalk_run"];
}

}  // namespace manywalk::test
