// Where chains are to run, and in which precision.
#pragma once

#include <optional>
#include <vector>

#include "manywalk/options.hpp"

namespace manywalk::backends {

struct Hardware {
  Backend backend = Backend::automatic;
  Precision precision = Precision::double_;
  std::optional<int> threads;  // left open, each rank of a cluster counts its own cores
  std::vector<int> devices;
  std::optional<int> block_size;
  Engine engine = Engine::automatic;
};

}  // namespace manywalk::backends
