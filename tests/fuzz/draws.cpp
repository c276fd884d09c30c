// Any bytes must be read as chains of equal length, or be refused.
#include <cstdlib>

#include "host/data/draw_set.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* bytes, std::size_t size) {
  try {
    const auto set = manywalk::data::read_draw_table({"draws", std::string(bytes, bytes + size)});
    for (const auto& values : set.values) {
      if (std::ssize(values) != set.chains * set.draws) std::abort();
    }
  } catch (const manywalk::InputError&) {
    return 0;
  }
  return 0;
}
