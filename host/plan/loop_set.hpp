// The loops and moves that a table-driven kernel holds. The union of several plans' sets makes one
// kernel that can run any of them.
#pragma once

#include <cstdint>
#include <map>
#include <string>

namespace manywalk::plan {

struct LoopSet {
  std::map<std::uint64_t, std::string>
      bodies;               // by the hash of the shape, whose rank is its number
  unsigned move_kinds = 0;  // a bit for each
  bool simulates = false;

  void merge(LoopSet other) {
    bodies.merge(other.bodies);
    move_kinds |= other.move_kinds;
    simulates = simulates || other.simulates;
  }
};

}  // namespace manywalk::plan
