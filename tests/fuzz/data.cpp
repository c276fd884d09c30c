// Any bytes must be read as arrays whose shapes fit their values, or be refused.
#include <cstdlib>

#include "host/data/load.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* bytes, std::size_t size) {
  try {
    for (const auto& [name, array] :
         manywalk::data::read_data({"data", std::string(bytes, bytes + size)}).arrays) {
      double count = 1;
      for (const std::int64_t extent : array.shape) count *= static_cast<double>(extent);
      if (array.fault.empty() && count != static_cast<double>(array.values.size())) std::abort();
    }
  } catch (const manywalk::InputError&) {
    return 0;
  }
  return 0;
}
